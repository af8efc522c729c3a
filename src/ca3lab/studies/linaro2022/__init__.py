"""Linaro, Levy and Hunt 2022: thorny and a-thorny CA3 pyramidal cells."""
