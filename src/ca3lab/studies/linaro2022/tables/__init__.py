"""The numbers behind the study's figures and claims."""
