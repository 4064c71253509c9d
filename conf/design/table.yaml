# The rows of the file that `design.table` names.
method: table
vary: {}
