version: "2"
run:
  timeout: 10m
linters:
  enable: [errorlint, misspell, nolintlint, unconvert]
  settings:
    misspell:
      mode: restricted
    errcheck:
      exclude-functions: [(*os.File).Close, os.RemoveAll, fmt.Fprintln, fmt.Fprintf]
