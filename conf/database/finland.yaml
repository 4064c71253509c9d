# Statistics Finland's supply and use tables, saved from its database as CSV files in one folder.
# The use tables of imports and at basic prices are used if they are there too.
#   cge database build finland tables.path=FOLDER
tables:
  name: Finland
  unit: EUR million
  notes: ["Supply and use tables: Statistics Finland."]
