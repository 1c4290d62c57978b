#!/usr/bin/env bash
# Rebuild the model of kinds that ships in the package:  scripts/train_kinds.sh FOLDER [more options of `sntype train`]
# FOLDER holds data/, which docs/kinds.md describes. Run it again whenever the population model changes.
set -euo pipefail
data=${1:?the folder that holds data/}/data
shift
exec sntype train --kinds \
    "$data"/streams/{stream_ztf_night,stream_ztf_raw,ztf_selected,ztf_fritz_night,ztf_first_alerts}.jsonl.gz \
    "$data"/streams/ztf_tns_unsigned.jsonl.gz \
    "$data"/{ztf_bts,ztf_tde,sdss_jla,ps1_mds_ia}.jsonl.gz \
    "$data"/more/{yse_dr1,osc_nearby,slsn_gomez,sdss_sako,ztf_slsn2}.jsonl.gz \
    --presume "supernova=$data/streams/rubin_tns.jsonl.gz" \
    --presume "bogus=$data/streams/stream_rubin.jsonl.gz" \
    --credit "Alerts of ZTF and Rubin, through Fink, ALeRCE, Lasair, GRANDMA and Fritz" \
    --credit "Labels from TNS, SIMBAD, VSX, Gaia, the ZTF Bright Transient Survey and ALeRCE's stamp classifier" \
    --credit "manyTDE, JLA, Pantheon+, YSE DR1, SDSS-II, the Open Supernova Catalog and Gomez et al.'s SLSN" \
    --output "$(dirname "$0")/../core/models/kinds/kinds.json" "$@"
