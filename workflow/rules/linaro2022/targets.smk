# What can be asked for by name.


rule figure1:
    input:
        figure_files("figure1"),


rule figure2:
    input:
        figure_files("figure2"),


rule figure3:
    input:
        figure_files("figure3"),


rule figure4:
    input:
        figure_files("figure4"),


rule figure5:
    input:
        figure_files("figure5"),


rule figure6:
    input:
        figure_files("figure6"),


rule figure7:
    input:
        figure_files("figure7"),


rule supplement:
    input:
        figure_files("figureS1"),
        figure_files("figureS2"),
        RECORDING_SUPPLEMENT,
        figure_files("replication"),
        figure_files("robustness"),
        rules.tabulate_fits.output,
