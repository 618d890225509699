"""The methods `var` and `policy-var`: a VAR that has the model as its prior."""
