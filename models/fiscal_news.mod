// Drautzburg (2020): the fiscal model with news, and with expectations among the observables
//
// The supplement to Thorsten Drautzburg (2020) shows such a model's responses in its Figure B.3, and builds forecasts
// of purchases and revenue four quarters ahead, but does not state the model. The news shocks, their horizon and the
// two expectations below are dsgevar's own. No forecasts can be bundled, so the file only solves the model. To
// estimate it, give data with the columns of fiscal.csv, and with EG and Erev.
@#define NEWS = 1

var EG   (long_name='expected growth of purchases')
    Erev (long_name='expected growth of revenue');
varexo e_Gn (long_name='news of spending')
       e_tn (long_name='news of taxes');
parameters sig_Gn sig_tn;
sig_Gn = 0.5; sig_tn = 0.15;

@#include "fiscal.mod"

// Over the next four quarters, in percent. Revenue is that from the tax on labour.
model(linear);
  EG = G(+4) - G;
  Erev = (tn(+4) - tn)/tnb + w(+4) - w + n(+4) - n;
end;

shocks;
  var e_Gn = 1; var e_tn = 1;
end;

// Without the two expectations, no VAR could tell news from surprises.
varobs G tn R y x debt pi EG Erev;

stoch_simul(order=1, irf=20) G tn y x pi EG Erev;
