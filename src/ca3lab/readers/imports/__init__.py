"""Other tools' models and fitting problems: BluePyOpt's, BluePyEModel's and the Allen Institute's."""
