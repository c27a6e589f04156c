"""python3 liana_pairs.py CELLS.csv: LIANA's bivariate Moran's R, which is SpatialDM's global statistic.

The table has x, y, and then each ligand beside its receptor. Prints the share of the pairs with p at
most 0.05 among 999 shuffles of the cells, and the seconds that the test took.
"""
import sys
import time

import anndata
import liana
import numpy
import pandas
import scipy.sparse

table = pandas.read_csv(sys.argv[1])
genes = table.drop(columns=["x", "y", "depth"])
shares = numpy.log1p(genes.to_numpy() / table[["depth"]].to_numpy())
data = anndata.AnnData(scipy.sparse.csr_matrix(shares, dtype="float32"))
data.var_names = genes.columns
data.obsm["spatial"] = table[["x", "y"]].to_numpy()

start = time.process_time()
liana.ut.spatial_neighbors(data, bandwidth=20, set_diag=False)
found = liana.mt.bivariate(
    data, local_name=None, global_name="morans", n_perms=999, nz_prop=0, use_raw=False,
    interactions=list(zip(genes.columns[::2], genes.columns[1::2])),
)
print((found["morans_pvals"] <= 0.05).mean(), time.process_time() - start)
