#!/usr/bin/env bash
# A script written against bigmap 1.1.0: the commands, options, arrays and pictures that it added.
# Every later release must run it as it is, so never edit it.
# Usage, in an empty folder and with bigmap on the PATH: program.sh
set -euo pipefail
export LC_ALL=C

fail() {
  echo "failed: $*" >&2
  exit 1
}

quietly() { bigmap "$@" --workers 1 --quiet >/dev/null; }

run() { quietly run --force --steps 150 --grid 40 "$@"; }

table() { bigmap export "$@" -o - --workers 1; }

# Usage: heads MAP TABLE COLUMNS. More columns may follow.
heads() {
  table "$1" "$2" >table.csv
  [[ $(head -n 1 table.csv), == "$3",* ]] || fail "$2 of $1 does not start with $3"
}

# Usage: has_rows MAP ARRAY COUNT
has_rows() { (($(table "$1" "$2" | wc -l) == $3 + 1)) || fail "$2 of $1 has not $3 rows"; }

# Row r is in group r % 3. Passes if nearly all rows are in their cluster's commonest group.
finds_groups() {
  table "$1" clusters | awk 'NR > 1 && ++n[$1, NR % 3] > most[$1] { most[$1]++; good++ }
                             END { exit !(good >= 0.95 * (NR - 1)) }' || fail "$1 mixes groups"
}

# Usage: generate PROGRAM, an awk program that may call uniform() and value(row, column).
generate() {
  awk 'function uniform() { state = (state * 16807) % 2147483647; return state / 2147483647 }
       function value(r, c) { return 3 + 20 * (c % 3 == r % 3) + uniform() + uniform() + uniform() }
       BEGIN { state = 12345; OFS = ","; '"$1"' }'
}

generate 'print "sample,a,b,c,d,kind,day,dose"
  for (r = 0; r < 150; r++)
    print "s" r, value(r, 0), value(r, 1), value(r, 2), value(r, 3) + 2 * (r < 75), "k" r % 3,
      "day" (r < 75), r % 7' >rows.csv
head -n 31 rows.csv >new.csv
layout=(--header yes --ids sample --annotations dose --decimal point)

# A study.
run rows.csv -o study.bigmap "${layout[@]}" --batch day --min-cluster-size 5 --clusters 3
finds_groups study.bigmap
heads study.bigmap levels clusters,support,default
heads study.bigmap medians cluster
for array in confidence neighbour_distances neighbour_weights; do
  has_rows study.bigmap "$array" 150
done
bigmap assess study.bigmap --batch day --json --workers 1 | grep -q '"mixing"' || fail "mixing"

quietly name study.bigmap 0=first 1=second
heads study.bigmap names cluster,name
printf 'cluster,name\n2,third\n' >names.csv
quietly name study.bigmap --names names.csv
bigmap name study.bigmap >listed
grep -q third listed || fail "the names are not listed"
heads study.bigmap markers cluster,column
heads study.bigmap abundance cluster,day
quietly export study.bigmap abundance --by kind -o abundance.csv
quietly export study.bigmap -o unwritten.csv --dry-run
[[ -s abundance.csv && ! -e unwritten.csv ]] || fail "--by or --dry-run"

for kind in markers abundance "images --image 2x2" "map --color confidence"; do
  read -ra words <<<"$kind"
  quietly plot study.bigmap "${words[@]}" -o picture.svg
  grep -q '</svg>' picture.svg || fail "plot $kind"
  rm picture.svg
done

quietly transform study.bigmap new.csv "${layout[@]}" --transfer name,kind -o placed.csv
for name in name_predicted name_confidence kind_predicted kind_confidence novelty; do
  [[ ,$(head -n 1 placed.csv), == *",$name,"* ]] || fail "transform lacks $name"
done

run study.bigmap --rows name=first -o closer.bigmap --fresh
has_rows closer.bigmap points 50
grep -q parent_cluster <(table closer.bigmap) || fail "parent_cluster"
run rows.csv "${layout[@]}" --rows 'kind!=k0' -o others.bigmap
has_rows others.bigmap points 100

# Other kinds of map.
for option in "--late-exaggeration 4" "--dof 0.5" "--perplexities 5,20"; do
  read -ra words <<<"$option"
  run rows.csv "${layout[@]}" -o other.bigmap "${words[@]}"
  finds_groups other.bigmap
done

generate 'for (r = 0; r < 150; r++) for (c = 0; c < 90; c++)
  printf "%d%s", uniform() < (c % 3 == r % 3 ? 0.8 : 0.05), c < 89 ? "," : "\n"' >bits.csv
for metric in jaccard hamming; do
  run bits.csv --header no --metric "$metric" -o other.bigmap
  finds_groups other.bigmap
done

generate 'OFS = " "; print "%%MatrixMarket matrix coordinate real general"; print 150, 150, 150 * 12
  for (r = 0; r < 150; r++) for (k = -6; k <= 6; k++)
    if (k != 0) print r + 1, (r + 3 * k + 150) % 150 + 1, 1 + k * k / 8' >neighbours.mtx
run neighbours.mtx --input-kind neighbours -o other.bigmap
finds_groups other.bigmap

generate 'for (c = 0; c < 4; c++) for (r = 0; r < 150; r++)
  printf "%s%s", value(r, c), r < 149 ? "," : "\n"' >columns.csv
run columns.csv --header no --flip -o other.bigmap
finds_groups other.bigmap

bigmap run --help >usage
for option in --fcs-offsets --fcs-log; do grep -q -- "$option" usage || fail "$option is gone"; done
echo passed
