"""ca3lab: from data acquisition to figures. See README.md."""


include: "workflow/rules/common.smk"
