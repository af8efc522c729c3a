"""Getting input files: cache, mirror, download and generated stand-ins."""
