"""Settings files, the inputs that they name, and the settings that a notebook is given."""
