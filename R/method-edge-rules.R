edge_rules <- registry(
  edge_torus(), edge_minus(), edge_count(), edge_var(), edge_ker(), edge_exact(), edge_viladomat()
)
