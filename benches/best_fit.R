# BoolNet's best fit to time series, among each node's true regulators. It takes no signs.
#   Rscript best_fit.R EDGES.csv STATES.csv OUT.bnet
files <- commandArgs(trailingOnly = TRUE)
edges <- read.csv(files[1])
states <- read.csv(files[2], check.names = FALSE)
runs <- lapply(split(states[-1], states$run), function(run) t(as.matrix(run)))
genes <- rownames(runs[[1]])
regulators <- split(edges$source, edges$target)
excluded <- lapply(regulators, function(own) setdiff(genes, own))
set.seed(0)
fits <- BoolNet::reconstructNetwork(
  unname(runs), method = "bestfit", maxK = max(lengths(regulators)),
  excludedDependencies = excluded, returnPBN = FALSE
)
# Rows that were never seen are left open, and are filled in at random.
rule <- function(gene) {
  fit <- fits$interactions[[gene]][[1]]
  outputs <- ifelse(fit$func < 0, rbinom(length(fit$func), 1, 0.5), fit$func)
  if (length(unique(outputs)) == 1) return(as.character(outputs[1]))
  term <- function(row) {
    is_on <- rev(as.integer(intToBits(row - 1))[seq_along(fit$input)]) == 1
    paste0(ifelse(is_on, "", "!"), genes[fit$input], collapse = " & ")
  }
  paste(sapply(which(outputs == 1), term), collapse = " | ")
}
writeLines(c("targets, factors", paste0(genes, ", ", sapply(seq_along(genes), rule))), files[3])
