# Transcriptomes: Figures 3B, 3D and S2. docs/transcriptomes.md explains each setting.
expression:
  data: "" # auto, published or builtin, for the read counts alone; "" follows the main setting `data`
  own:
    counts: "" # an .h5ad file, a 10x folder or .h5 file, or a table; "" takes the Allen Institute's CA3 cells
    genes_in: auto # for tables: auto, rows or columns
    layer: "" # for .h5ad: X, raw or a layer's name; "" finds the one with counts
    labels: "" # a table with the columns `cell` and `label`, or a column of the .h5ad file's obs
    min_genes: 0 # cells with fewer genes detected are left out
  allen:
    subclass: CA3
    introns: false
    servers: # tried in this order
      - metadata: https://idk-etl-prod-download-bucket.s3.amazonaws.com/aibs_mouse_ctx-hpf_smart-seq/metadata.csv
        matrix: https://idk-etl-prod-download-bucket.s3.amazonaws.com/aibs_mouse_ctx-hpf_smart-seq/expression_matrix.hdf5
      - metadata: https://ftp.ncbi.nlm.nih.gov/geo/series/GSE185nnn/GSE185862/suppl/GSE185862_metadata_ssv4.csv.gz
        matrix: https://ftp.ncbi.nlm.nih.gov/geo/series/GSE185nnn/GSE185862/suppl/GSE185862_expression_matrix_SSv4.hdf5
  stand_in:
    cells: 314
    genes: 2000
  clustering: # Table 1 of the paper
    genes: all # or channels
    min_cells: 3
    log_transform: false
    components: 50
    neighbours: 10
    min_dist: 0.05
    resolution: 0.1
    other_resolutions: [0.02, 0.05, 0.2, 0.4, 0.65, 1.0] # only counted; the paper's caption gives 0.65
  panel_genes: # pore-forming subunits of the currents in the model
    K: [Kcna1, Kcna2, Kcnb1, Kcnd2, Kcnd3, Kcnq2, Kcnq3, Kcnq5, Kcnma1, Kcnn2]
    Ca: [Cacna1c, Cacna1d, Cacna1b, Cacna1g, Cacna1h, Cacna1i]
    Na: [Scn1a, Scn2a, Scn3a, Scn8a]
    HCN: [Hcn1, Hcn2]
  differential:
    p_value: 1.0e-7
    log2_fold_change: 1.4
    max_cells: 500 # per cluster; a larger one is sampled
    max_genes: null # the most expressed, with the channel genes added; null tests all

quick:
  expression:
    stand_in:
      genes: 800
    differential:
      max_genes: 800
