@#include "growth.inc"
steady;
histval; k(0) = 1.5; y(0) = 1.2; y(-1) = 1.1; y(-2) = 1.3; a(0) = 0.1; a(-1) = -0.2; end;
simul(periods=90);
