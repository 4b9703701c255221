"""The public functions, such as `load_scenario` and `compare`, and the objects they return."""
