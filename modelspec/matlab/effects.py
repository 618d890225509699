"""What a MATLAB call can change, judged by its name and by the text of its file. Only a harmless one may be skipped."""

import re
from collections.abc import Iterator

from ...runtime.base.text import decode
from ..files import Files

DYNARE_STRUCTURES = ("M_", "options_", "oo_", "estim_params_", "bayestopt_", "dataset_", "estimation_info")

# For each function that writes a file: the position of the file's name among its arguments, and the suffix it adds.
WRITERS = {
    **dict.fromkeys(("csvwrite", "dlmwrite", "fopen", "diary", "delete", "websave"), (0, "")),
    **dict.fromkeys(("writematrix", "writetable", "writecell", "writetimetable"), (1, ".txt")),
    **dict.fromkeys(("copyfile", "movefile", "urlwrite"), (1, "")),
    "save": (0, ".mat"),
    "datatomfile": (0, ".m"),
    "xlswrite": (0, ".xls"),
}
WRITERS_OF_ANY_FILE = frozenset({"system", "unix", "dos", "unzip", "untar", "gunzip", "matfile"})

_SHOWING = """beep clc dbstop disp display dyn_latex_table dyntable echo fclose fflush format fprintf keyboard lasterr
    lastwarn more newline pause printf profile puts skipline tic toc warning who whos"""
_DRAWING = """annotation area axes axis bar barh box clf close colorbar colormap contour contourf drawnow figure fill
    grid hist histogram hold legend line linkaxes mesh orient patch plot plot3 scatter semilogy set sgtitle shading shg
    stairs stem subplot suptitle surf text title view xlabel xlim xline xticklabels xticks ylabel ylim yline yticks
    yyaxis zlabel zlim"""
# No model reads a picture, and a folder matters only through the files in it.
_SAVING_PICTURES = "dyn_saveas eps2pdf exportgraphics hgsave print saveas savefig mkdir rmdir"
# Nothing that depends on MATLAB's random numbers is ever worked out.
_SEEDING = "rand randn rng set_dynare_seed"
HARMLESS = frozenset(f"{_SHOWING} {_DRAWING} {_SAVING_PICTURES} {_SEEDING} assert pkg".split())

REACHING = frozenset("assignin eval evalc evalin feval run set_param_value set_all_parameters dynare".split())
"""Whatever calls one of these may change any variable or parameter."""

_COMMENT = re.compile(r"^[ \t]*%.*|%[^'\"\n]*$", re.M)
_SETS_A_STRUCTURE = r"\b(?:M_|options_|estim_params_|bayestopt_)\.[\w.]+\s*(?:\([^=;\n]*\))?\s*=(?!=)"
_SHARES_A_VARIABLE = r"\bglobal\b(?![^%\n]*\bM_)"
REACHES_OUT = re.compile(rf"\b(?:{'|'.join(sorted(REACHING))})\b|{_SETS_A_STRUCTURE}|{_SHARES_A_VARIABLE}")
HAS_GLOBALS = re.compile(r"\bglobal\b([^;,\n]*)")
WRITES = re.compile(rf"(?:^|[;,=])[ \t]*(?:{'|'.join([*WRITERS, *sorted(WRITERS_OF_ANY_FILE)])})\b(?!\s*=)", re.M)


def code_behind(files: Files, name: str) -> Iterator[tuple[str, str]]:
    """The name and code of a function's file, and of the files of all that it may call."""
    pending, seen = [name], {name}
    while pending:
        if found := files.look_at(pending.pop(), (".m",)):
            code = _COMMENT.sub("", decode(found[1]))
            yield found[0], code
            if len(code) < 200_000:  # a longer one holds data
                assigned = set(re.findall(r"\b([A-Za-z]\w*)\s*=(?!=)", code))
                words = set(re.findall(r"(?<![\w.])[A-Za-z]\w*", code)) - assigned - seen
                seen |= words
                pending += sorted(words)
