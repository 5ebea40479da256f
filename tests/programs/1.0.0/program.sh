#!/usr/bin/env bash
# A script written against bigmap 1.0.0: every command, flag, option, array, column and picture.
# Every later release must run it as it is, so never edit it.
# Usage, in an empty folder and with bigmap on the PATH: program.sh PATH_OF_BIGMAP_WORKER
set -euo pipefail
export LC_ALL=C
worker=$1

fail() {
  echo "failed: $*" >&2
  exit 1
}

# Usage: exits STATUS ARGUMENT...
exits() {
  local status=0
  bigmap "${@:2}" >/dev/null 2>errors || status=$?
  [[ $status == "$1" && -s errors ]] || fail "bigmap ${*:2} gave $status, not $1"
}

has() { grep -qaE -- "$2" "$1" || fail "$1 lacks $2"; }

run() { bigmap run --workers 1 --quiet --force "$@" >/dev/null; }

cluster() { bigmap cluster --workers 1 -q "$@" >/dev/null; }

table() { bigmap export "$@" -o - --workers 1; }

# Usage: shape MAP ARRAY ROWS COLUMNS, where each size is a pattern.
shape() {
  local found
  found=$(table "$1" "$2" | awk -F, 'END { print NR - 1, NF }')
  [[ $found =~ ^$3\ $4$ ]] || fail "$2 of $1 is $found, not $3 $4"
}

# Usage: heads FILE COLUMNS. More columns may follow.
heads() { [[ $(head -n 1 "$1"), == "$2",* ]] || fail "$1 does not start with $2"; }

# Usage: column NAME <CSV
column() {
  awk -F, -v name="$1" 'NR == 1 { for (i = 1; i <= NF; i++) if ($i == name) at = i; next }
                        at { print $at } END { exit !at }'
}

# Row r is in group r % 3. Passes if nearly all rows are in their cluster's commonest group.
pure() {
  column cluster | awk '{ if (++n[$1, NR % 3] > most[$1]) { most[$1]++; good++ } }
                        END { exit !(NR > 0 && good >= 0.95 * NR) }' || fail "$1 mixes groups"
}

finds_groups() { table "$1" | pure "$1"; }

# Usage: generate PROGRAM, an awk program that may call value(row, column).
generate() {
  awk 'function uniform() { state = (state * 16807) % 2147483647; return state / 2147483647 }
       function value(r, c) { return 3 + 20 * (c % 3 == r % 3) + uniform() + uniform() + uniform() }
       BEGIN { state = 12345; OFS = ","; '"$1"' }'
}

generate 'print "sample,a,b,c,d,e,f,kind"
  for (r = 0; r < 150; r++)
    print "s" r, value(r, 0), value(r, 1), value(r, 2), value(r, 3), value(r, 4), value(r, 5),
      "k" r % 3' >rows.csv
head -n 31 rows.csv >new.csv

[[ $(bigmap --version) =~ [0-9]+\.[0-9]+\.[0-9]+ ]] || fail "--version"
bigmap -h >help
for command in demo run resume cluster info export assess transform plot report; do
  has help "$command"
  bigmap "$command" --help >usage
  has usage --workers
done

# The default method, and all that can be read from its map.
mkdir scratch
bigmap run rows.csv --output auto.bigmap --input-kind rows --labels kind --method auto \
  --perplexity 12 --neighbours 20 --steps 200 --exaggeration 3 --init pca --seed 7 \
  --dimensions 2 --metric euclidean --missing refuse --kde-perplexity 15 --grid 40 \
  --grid-margin 2.5 --workers 2 --memory 1G --scratch scratch --commit-interval 1 \
  --worker-path "$worker" >ending
[[ -s ending ]] || fail "a run ends with a summary"
finds_groups auto.bigmap
bigmap info auto.bigmap --verify >described
has described 150
bigmap info auto.bigmap --json >info.json
for pair in 'rows": *150' 'columns": *6' 'finished": *true' 'seed": *7' 'labels": *"kind"'; do
  has info.json "\"$pair"
done

table auto.bigmap points >points.csv
heads points.csv id,x,y,cluster,basin
cmp <(column kind <points.csv) <(column kind <rows.csv)
cmp <(column id <points.csv) <(column sample <rows.csv)
table auto.bigmap summary >summary.csv
heads summary.csv cluster,size,peak_x,peak_y,peak_density,high,low
[[ $(column size <summary.csv | awk '{ sum += $1 } END { print sum }') == 150 ]] || fail "sizes"
table auto.bigmap trace >trace.csv
heads trace.csv epoch,cost,cost_spread,size,size_spread
table auto.bigmap merges >merges.csv
heads merges.csv kept,absorbed,score,clusters,s2nr
table auto.bigmap data >data.csv
heads data.csv a,b,c,d,e,f
while read -r array rows columns; do
  shape auto.bigmap "$array" "$rows" "$columns"
done <<'END'
data 150 6
prepared 150 6
start 150 2
layers 150 [0-9]+
embedding 150 2
neighbours 150 20
precisions 150 1
kde_precisions 150 1
grid 40 2
density 40 40
cell_basins 40 40
basins 150 1
clusters 150 1
peaks [0-9]+ 3
basin_clusters [0-9]+ 1
END

for file in out.tsv out.csv.gz out.npy out.npy.gz out.h5ad out.fcs; do
  bigmap export auto.bigmap -o "$file" --workers 1
done
cmp <(tr '\t' , <out.tsv) points.csv
cmp <(gzip -dc out.csv.gz) points.csv
cmp <(gzip -dc out.npy.gz) out.npy
has out.npy NUMPY
has out.h5ad X_bigmap
for word in '^FCS3\.1' bigmap_x bigmap_y bigmap_cluster bigmap_basin; do has out.fcs "$word"; done

for kind in map density classes trace layers merges profile neighbourhoods; do
  bigmap plot auto.bigmap "$kind" -o "$kind.svg" --workers 1
  has "$kind.svg" '<svg'
done
for color in cluster basin kind a; do
  bigmap plot auto.bigmap --color "$color" -o "$color.pdf" --workers 1
  has "$color.pdf" '^%PDF'
done
bigmap report auto.bigmap -o report.html --workers 1
has report.html '</html>'
bigmap assess auto.bigmap --workers 1 >figures
[[ -s figures ]] || fail "assess"
bigmap assess auto.bigmap --json --workers 1 >figures.json
for figure in recall@10 area correlation accuracy ari purity clusters; do
  has figures.json "\"$figure\""
done

bigmap transform auto.bigmap new.csv --labels kind --missing drop -o placed.csv --workers 1 -q
heads placed.csv id,x,y,cluster,basin
pure transform <placed.csv

# Clustering again leaves the positions, and resuming a finished map leaves everything.
for rule in links saddle s2nr none; do
  cluster auto.bigmap --merge-by "$rule" --clusters 3
  [[ $(table auto.bigmap | column cluster | sort -u | xargs) == "0 1 2" ]] || fail "$rule"
done
cluster auto.bigmap --merge-by saddle --merge-threshold 0.5 --kde-perplexity 20 --grid 32 \
  --grid-margin 3 --commit-interval 0
finds_groups auto.bigmap
shape auto.bigmap density 32 32
bigmap resume auto.bigmap -q >/dev/null
cmp <(table auto.bigmap | column x) <(column x <points.csv)
bigmap resume auto.bigmap --steps 50 --workers 1 -q >/dev/null
(($(table auto.bigmap trace | wc -l) > $(wc -l <trace.csv))) || fail "--steps adds to the trace"

# The paper's protocol, in three dimensions.
run rows.csv -o ptsne.bigmap --method ptsne --dimensions 3 --init random --chunks 3 --layers 2 \
  --rounds 1 --epochs 12 --iterations 30 --momentum 0.3 --perplexity 25 --layer 1 --grid 24
finds_groups ptsne.bigmap
shape ptsne.bigmap layers 150 6
shape ptsne.bigmap density 24 576
cmp <(table ptsne.bigmap embedding | tail -n +2) \
  <(table ptsne.bigmap layers | tail -n +2 | cut -d, -f4-6)
cluster ptsne.bigmap --layer 0
bigmap resume ptsne.bigmap --rounds 1 --workers 1 -q >/dev/null
shape ptsne.bigmap trace 24 '[0-9]+'
table ptsne.bigmap >points3.csv
heads points3.csv id,x,y,z,cluster,basin
table ptsne.bigmap summary >summary3.csv
heads summary3.csv cluster,size,peak_x,peak_y,peak_z,peak_density,high,low
bigmap assess ptsne.bigmap --json --workers 1 >figures.json
has figures.json '"layer_correlation"'
has figures.json '"layer_gap"'
bigmap export ptsne.bigmap -o out3.fcs --workers 1
has out3.fcs bigmap_z

# Other inputs, and preparing.
quick=(-o other.bigmap --steps 150 --grid 40)
run - -o none.bigmap --method none --columns x,y <points.csv
finds_groups none.bigmap
run rows.csv "${quick[@]}" --init auto.bigmap --drop-columns 'e:f' --scale --metric manhattan
shape other.bigmap prepared 150 4
finds_groups other.bigmap
run out.h5ad "${quick[@]}" --log-normalize --variable-columns 5 --pca 2 --whiten --metric cosine
shape other.bigmap prepared 150 2
finds_groups other.bigmap

sed '2s/^s0,[^,]*/s0,NA/' rows.csv >gap.csv
exits 2 run gap.csv -o refused.bigmap
[[ ! -e refused.bigmap ]] || fail "a refused run leaves no map"
run gap.csv "${quick[@]}" --missing drop
shape other.bigmap embedding 149 2
run gap.csv "${quick[@]}" --missing mean --metric correlation
shape other.bigmap embedding 150 2

generate 'for (c = 0; c < 4; c++) for (r = 0; r < 90; r++)
  printf "%s%s", value(r, c), r < 89 ? "," : "\n"' >sideways.csv
run sideways.csv --transpose "${quick[@]}"
shape other.bigmap data 90 4
bigmap transform other.bigmap sideways.csv --transpose -o placed.csv --workers 1 -q
pure transform <placed.csv

generate 'for (r = 0; r < 90; r++) x[r] = 30 * (r % 3) + uniform() + uniform()
  for (r = 0; r < 90; r++) y[r] = uniform() + uniform()
  for (r = 0; r < 90; r++) for (c = 0; c < 90; c++)
    printf "%s%s", sqrt((x[r] - x[c]) ^ 2 + (y[r] - y[c]) ^ 2), c < 89 ? "," : "\n"' >distances.csv
run distances.csv --input-kind distances "${quick[@]}"
finds_groups other.bigmap

generate 'print "from,to,length"; print 0, 1, 50; print 1, 2, 50
  for (r = 0; r < 90; r++) for (c = r + 3; c < 90; c += 3) print r, c, 1 + uniform()' >edges.csv
run edges.csv --input-kind graph "${quick[@]}"
finds_groups other.bigmap

# FCS with values as text, five digits each.
keywords='/@MODE/L/@DATATYPE/A/@BYTEORD/1,2,3,4/@PAR/3/@TOT/90/'
for channel in 1 2 3; do
  keywords+="@P${channel}N/FL$channel/@P${channel}S/CD$channel/@P${channel}B/5/"
  keywords+="@P${channel}R/65536/@P${channel}E/0,0/"
done
keywords+='@SPILLOVER/3,FL1,FL2,FL3,1,0.05,0,0,1,0.05,0,0,1/'
{
  printf 'FCS3.0    %8d%8d%8d%8d%8d%8d' 58 $((57 + ${#keywords})) 512 $((511 + 90 * 15)) 0 0
  printf '%-454s' "${keywords//@/\$}"
  generate 'for (r = 0; r < 90; r++) for (c = 0; c < 3; c++) printf "%05d", 100 * value(r, c)'
} >day1.fcs
generate 'for (r = 0; r < 90; r++) for (c = 0; c < 3; c++) printf "%05d", 99 * value(r, c + 3)' |
  cat <(head -c 512 day1.fcs) - >day2.fcs
run day1.fcs day2.fcs --columns 'CD*' --compensate --arcsinh 500,CD2=600 "${quick[@]}"
finds_groups other.bigmap
shape other.bigmap spillover 3 3
[[ $(table other.bigmap | column source | sort -u | wc -l) == 2 ]] || fail "source"
bigmap export other.bigmap -o joined.fcs --workers 1
has joined.fcs bigmap_source
has joined.fcs BIGMAP_SOURCE_1

# Statuses.
exits 2 run rows.csv -o auto.bigmap
exits 2 run rows.csv -o refused.bigmap --no-such-option
exits 2 export auto.bigmap no_such_array -o -
head -c 10000 auto.bigmap >damaged.bigmap
exits 1 info damaged.bigmap --verify

bigmap run rows.csv -o stopped.bigmap --method ptsne --epochs 1000000 --workers 1 -q 2>errors &
endless=$!
trap 'kill "$endless" 2>/dev/null || true' EXIT
until [[ -e stopped.bigmap ]]; do
  kill -0 "$endless"
  sleep 0.02
done
exits 1 resume stopped.bigmap
kill -TERM "$endless"
status=0
wait "$endless" || status=$?
trap - EXIT
((status == 143)) || fail "SIGTERM gave $status"
bigmap info stopped.bigmap --json --verify >info.json
has info.json '"finished": *false'

bigmap demo -o demo -q >/dev/null
for extension in bigmap png html; do
  compgen -G "demo/*.$extension" >/dev/null || fail "the demo wrote no .$extension"
done

echo passed
