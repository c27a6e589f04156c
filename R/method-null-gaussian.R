# Exact simulation of Gaussian fields with correlation exp(-d / scale), by circulant embedding.

# The plain embedding has negative eigenvalues once the scale nears the window's size. So the
# correlation is bent down to a constant beyond the window's diagonal (after Gneiting et al.
# 2006), and the constant is simulated apart, as one number for the whole field.
embed_exponential <- function(sides, dimyx, scale) {
  step <- rev(sides) / dimyx
  kept <- min(sqrt(sum(sides^2)), 40 * scale)
  for (stretch in c(0.4, 1, 2, 4)) {
    bend <- min(stretch * kept, 2 * scale)
    constant <- exp(-kept / scale) * (1 - bend / (2 * scale))
    bent <- function(d) {
      beyond <- exp(-kept / scale) * pmax(kept + bend - d, 0)^2 / (2 * scale * bend)
      ifelse(d <= kept, exp(-d / scale) - constant, beyond)
    }
    size <- vapply(dimyx + ceiling((kept + bend) / step), stats::nextn, 0)
    lags <- function(axis, turn) (seq_len(size[[axis]]) - 1 - turn * size[[axis]]) * step[[axis]]
    copy <- function(up, across) bent(sqrt(outer(lags(1L, up)^2, lags(2L, across)^2, `+`)))
    eigenvalues <- Re(stats::fft(copy(0, 0) + copy(0, 1) + copy(1, 0) + copy(1, 1)))
    if (min(eigenvalues) >= 0) {
      return(list(eigenvalues = eigenvalues, constant = constant))
    }
  }
  abort("model", "No field of scale ", number(scale), " fits here. Give a function as `model`.")
}

# A function that draws two independent centred fields of unit variance, as images.
gaussian_sampler <- function(frame, dimyx, scale) {
  embedding <- embed_exponential(frame[c(2L, 4L)] - frame[c(1L, 3L)], dimyx, scale)
  roots <- sqrt(embedding$eigenvalues / length(embedding$eigenvalues))
  function() {
    noise <- complex(real = stats::rnorm(length(roots)), imaginary = stats::rnorm(length(roots)))
    both <- stats::fft(roots * noise)[seq_len(dimyx[[1L]]), seq_len(dimyx[[2L]])]
    lapply(list(Re(both), Im(both)), function(field) {
      new_image(field + sqrt(embedding$constant) * stats::rnorm(1L), dimyx, frame)
    })
  }
}
