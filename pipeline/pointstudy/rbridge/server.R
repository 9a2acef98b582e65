# Rscript server.R FOLDER REQUESTS REPLIES answers the requests of process.py, which come and go
# through the pipes with those numbers. Nothing is defined where a user's code could see or mask it.
local(envir = new.env(parent = baseenv()), {
  given <- commandArgs(trailingOnly = TRUE)
  for (script in c("loading.R", "calling.R", "returns.R")) {
    sys.source(file.path(given[1], script), environment(), keep.source = FALSE)
  }
  options(warn = 1, device = function(...) grDevices::pdf(NULL))

  # A pipe is opened anew each time, since a user's code may close all connections.
  through <- function(number, mode, use) {
    pipe <- file(paste0("/dev/fd/", number), mode, raw = TRUE)
    on.exit(close(pipe))
    use(pipe)
  }

  repeat {
    request <- through(given[2], "rb", unserialize)
    reply <- if (request$action == "load") load_file(request) else answer(request)
    bytes <- serialize(reply, NULL, xdr = FALSE, version = 2)
    flush(stdout())
    through(given[3], "wb", function(pipe) {
      writeBin(length(bytes), pipe, endian = "little")
      writeBin(bytes, pipe)
    })
  }
})
