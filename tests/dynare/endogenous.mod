// The endogenous prior, with a measurement error, a presample and an early gap.
var y w;
varexo e u;
parameters rho phi;
rho = 0.7;
phi = 0.4;

model(linear);
y = 0.3 + rho*y(-1) + e;
w = phi*w(-1) + 0.2*y + u;
end;

shocks;
var e; stderr 1;
var u; stderr 0.7;
var w; stderr 0.3;
end;

varobs w y;

estimated_params;
rho, beta_pdf, 0.6, 0.1;
phi, beta_pdf, 0.4, 0.1;
stderr e, gamma_pdf, 1, 0.3;
end;

estimation(datafile='endogenous.csv', presample=4, endogenous_prior);
