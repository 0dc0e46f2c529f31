# What an operator mounts. These values count until someone changes them at run time, and the
# running service follows edits to this file.
greeting:
  text: Good day
server:
  port: 8080
