"""Profile and Wald bounds on parameters and on functionals."""
