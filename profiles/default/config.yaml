cores: all
# Rules carry a fingerprint of their code as a parameter, so touching a script reruns nothing.
rerun-triggers: [mtime, params, input, software-env]
rerun-incomplete: true
