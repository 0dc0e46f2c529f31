// For tests that open no TLS connection. Where a proxy's certificates are named in this variable, each
// Node process parses all certificates as it starts, which takes longer than most scripts here run.
delete process.env.NODE_EXTRA_CA_CERTS;
