"""Tables as files for Excel and MATLAB."""
