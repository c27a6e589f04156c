#' Two species of Inga on Barro Colorado Island
#'
#' The positions of 297 trees of *Inga goldmanii* and 197 of *Inga sapindoides* in the 50 ha forest
#' plot on Barro Colorado Island, Panama, at the census of 2010. Mrkvicka et al. (2021) test these
#' two species for independence, and `vignette("bci")` repeats their analysis.
#'
#' Only trees with a recorded diameter, all of at least 1 cm, are included. The paper has 313 and
#' 230 trees, so these 494 are 91% as many, and p-values differ from its own. Its counts suggest
#' that it also used the living trees that have no diameter. The diameters themselves, the other
#' species and the other censuses are left out.
#'
#' @format A multitype point pattern ([spatstat.geom::ppp()]) in a rectangle of 1000 by 500, in
#'   metres. Its marks are the census's species codes: `ingago` for *I. goldmanii* and `ingasa` for
#'   *I. sapindoides*.
#' @source Condit, R. et al. (2019) *Complete data from the Barro Colorado 50-ha plot: 423617 trees,
#'   35 years*. Dryad, \doi{10.15146/5xcp-0d46}, in the public domain under CC0. Please cite it
#'   when you use these data.
#'
#'   The trees were not read from Dryad itself but from two copies on GitHub: the positions from
#'   `bci.mat` in `mdetto/Bias-in-the-detection-of-negative-density-dependence`, and the species,
#'   matched by tree number, from `ben18785/bci_temporal_dynamics`.
#' @references Mrkvicka, T., Dvorak, J., Gonzalez, J.A. and Mateu, J. (2021) Revisiting the random
#'   shift approach for testing in spatial statistics. *Spatial Statistics* 42, 100430.
#' @examples
#' set.seed(1)
#' fit <- rs_test(bci_inga, method = "K_torus")
#' fit
#' plot(fit, which = "data")
#' @name bci_inga
#' @docType data
#' @usage bci_inga
#' @keywords datasets
NULL
