"""The table of fates: what dsgevar does with each statement, option, `options_` field and companion file of Dynare.

Each is obeyed, or cannot change any number that dsgevar shows, or is refused by name. The reader, the checks on
options and the manual's tables are all made from these rows. They cover Dynare 5.3 to 6.1 and the work towards 7.
"""
