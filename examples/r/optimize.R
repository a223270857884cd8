# Ask and tell in R, with the packages curl and jsonlite: Rscript optimize.R
# Needs a service, at CDG_URL or on this machine.
url <- Sys.getenv("CDG_URL", "http://127.0.0.1:8000")
key <- Sys.getenv("CDG_API_KEY")

# toJSON keeps four decimals by default, so that 4.3e-5 would arrive as 0, and may keep only 15 digits at best.
to_json <- function(body) {
  exact <- function(x) structure(if (is.finite(x)) sprintf("%.17g", x) else "null", class = "json")
  jsonlite::toJSON(rapply(body, exact, "numeric", how = "replace"), auto_unbox = TRUE, json_verbatim = TRUE)
}

# With the idempotency key, a request that is repeated takes effect once.
call <- function(path, body = NULL) {
  handle <- curl::new_handle()
  headers <- list(`Content-Type` = "application/json", `Idempotency-Key` = basename(tempfile("r")))
  if (nzchar(key)) headers$Authorization <- paste("Bearer", key)
  curl::handle_setheaders(handle, .list = headers)
  if (!is.null(body)) curl::handle_setopt(handle, postfields = to_json(body))
  for (try in 1:10) {
    response <- tryCatch(curl::curl_fetch_memory(paste0(url, "/v1/", path), handle), error = function(e) NULL)
    if (!is.null(response) && !response$status_code %in% c(429, 503)) {
      if (response$status_code >= 300) stop(rawToChar(response$content))
      return(jsonlite::parse_json(rawToChar(response$content)))
    }
    Sys.sleep(1)
  }
  stop("The service at ", url, " does not answer.")
}

# Your simulator goes here. NA, NaN and Inf count as a failed evaluation.
simulate <- function(design) list(left = design$x^2, right = (design$x - 2)^2)

job <- paste0("jobs/", call("jobs", list(
  name = "r example",
  problem = list(
    variables = list(list(name = "x", low = -5, high = 5)),
    objectives = list(list(name = "left"), list(name = "right"))
  ),
  max_evaluations = 60
))$id)

repeat {
  offer <- call(paste0(job, "/ask"), list(count = 8, wait_seconds = 20))
  if (offer$status == "succeeded") break
  if (offer$status %in% c("failed", "cancelled")) stop(job, " ", offer$status)
  results <- lapply(offer$candidates, function(candidate) {
    c(candidate[c("id", "attempt", "token", "variables")], list(objectives = simulate(candidate$variables)))
  })
  if (length(results) > 0) call(paste0(job, "/tell"), list(results = results))
}

for (point in call(paste0(job, "/front"))$points) {
  cat(sprintf("%.17g %.17g %.17g\n", point$variables$x, point$objectives$left, point$objectives$right))
}
