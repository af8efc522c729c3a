"""The fast backend: a C++ kernel generated from NMODL, with one trial per vector lane."""
