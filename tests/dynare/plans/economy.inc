var pie x i u di; varexo eu er; parameters beta target;
beta = 0.98; target = 0.5;
@#ifdef LINEAR
model(linear);
@#else
model;
@#endif
# gap = x + 0.2*x(-2);
pie = 0.3*pie(-1) + 0.5*pie(+1) + 0.15*pie(+2) + gap/10 + u;
x = 0.6*x(+1) + 0.3*x(-1) - (i - pie(+1))/2 + er + 0.5*er(-1);
u = 0.5*u(-1) + eu;
di = i - i(-1);
end;
shocks; var eu = 0.25; var er = 1; corr eu, er = 0.3; end;
