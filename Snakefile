# The workflow is in workflow/Snakefile, where the Snakemake workflow catalogue looks for it.


include: "workflow/Snakefile"


# An included file's default target does not carry over.
workflow.default_target = "all"
