"""Special functions on the numbers of any tier. Each bounds its own error, so that a hard point is handed on."""
