# What an operator mounts. These values count until someone changes them at run time, and the
# running service follows edits to this file. ${NAME:-fallback} is filled from the environment.
greeting:
  text: ${GREETING:-Good day}
server:
  port: ${PORT:-8080}
