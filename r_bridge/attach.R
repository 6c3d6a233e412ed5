# Gives an embedded R what library(lifedist) would, from the package's sources.

attach_package <- function(path, evaluate, serve) {
  options(lifedist.backend = list(evaluate = evaluate, serve = serve))
  if ("package:lifedist" %in% search()) {
    return(invisible())
  }
  internal <- list2env(list(lines = graphics::lines), parent = asNamespace("stats"))
  for (file in list.files(file.path(path, "R"), full.names = TRUE)) {
    sys.source(file, internal)
  }

  namespace <- parseNamespaceFile(basename(path), dirname(path))
  lapply(seq_len(nrow(namespace$S3methods)), function(i) {
    method <- namespace$S3methods[i, ]
    register <- function(...) {
      home <- if (is.na(method[4L])) internal else asNamespace(method[4L])
      registerS3method(method[1L], method[2L], internal[[paste(method[1:2], collapse = ".")]], home)
    }
    # The generic of a suggested package may be loaded later, or never.
    if (is.na(method[4L]) || isNamespaceLoaded(method[4L])) {
      register()
    } else {
      setHook(packageEvent(method[4L], "onLoad"), register)
    }
  })
  # Under this name a script's own library(lifedist) finds its work done.
  attached <- attach(
    mget(namespace$exports, internal),
    name = "package:lifedist",
    warn.conflicts = FALSE
  )
  attr(attached, "path") <- path
  invisible()
}

attach_model <- function(spec, name = NULL) {
  if (!"lifedist:models" %in% search()) {
    attach(NULL, name = "lifedist:models")
  }
  as.environment("package:lifedist")$ld_expose(spec, name, as.environment("lifedist:models"))
}
