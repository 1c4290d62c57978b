#!/usr/bin/env bash
# Rebuild the model that ships in the package:  scripts/train_shipped.sh FOLDER [more options of `sntype train`]
# FOLDER holds data/ and templates/, which docs/model-card.md describes. Samples kept for testing are excluded.
set -euo pipefail
root=${1:?the folder that holds data/ and templates/}
shift
data=$root/data
exec sntype train "$data/ztf_bts.jsonl.gz" \
    --extra "$data/ztf_tde.jsonl.gz" \
    --extra "$data/sdss_jla.jsonl.gz" \
    --extra "$data/snls_jla.jsonl.gz" \
    --extra "$data/ps1_mds_ia.jsonl.gz" \
    --extra "$data/foundation_ia.jsonl.gz" \
    --exclude "$data/snls_astier06.jsonl.gz" \
    --exclude "$data/hst_goods.jsonl.gz" \
    --exclude "$data/ps1_mds_examples.jsonl.gz" \
    --templates "$root/templates" \
    --credit "ZTF Bright Transient Survey (Fremling et al. 2020, Perley et al. 2020), through ANTARES" \
    --credit "manyTDE (Mummery, van Velzen et al.)" \
    --credit "JLA (Betoule et al. 2014)" \
    --credit "Pantheon+ (Scolnic et al. 2022)" \
    --output "$(dirname "$0")/../core/models/population/population.sntype" "$@"
