#!/bin/sh
# Ask and tell with curl and jq. Needs a service, at CDG_URL or on this machine.
set -eu

# call PATH [BODY]. With the idempotency key, a request that curl repeats takes effect once.
call() {
  path=$1
  if [ $# -gt 1 ]; then set -- --header 'Content-Type: application/json' --data "$2"; else set --; fi
  if [ -n "${CDG_API_KEY:-}" ]; then set -- "$@" --header "Authorization: Bearer $CDG_API_KEY"; fi
  curl --silent --show-error --fail --retry 5 --retry-connrefused "$@" \
    --header "Idempotency-Key: $(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')" \
    "${CDG_URL:-http://127.0.0.1:8000}/v1/$path"
}

created=$(call jobs '{
  "name": "shell example",
  "problem": {
    "variables": [{"name": "x", "low": -5, "high": 5}],
    "objectives": [{"name": "left"}, {"name": "right"}]
  },
  "max_evaluations": 60
}')
job=$(printf %s "$created" | jq -r .id)

while :; do
  offer=$(call "jobs/$job/ask" '{"count": 20, "wait_seconds": 20}')
  case $(printf %s "$offer" | jq -r '"\(.status) \(.candidates | length)"') in
    succeeded*) break ;;
    failed* | cancelled*) echo "Job $job did not succeed." >&2; exit 1 ;;
    *" 0") continue ;;
  esac
  # Your simulator goes here.
  results=$(printf %s "$offer" | jq '{results: [.candidates[] | .variables.x as $x |
    {id, attempt, token, variables, objectives: {left: ($x * $x), right: (($x - 2) * ($x - 2))}}]}')
  call "jobs/$job/tell" "$results" > /dev/null
done

front=$(call "jobs/$job/front")
printf %s "$front" | jq -r '.points[] | "\(.variables.x) \(.objectives.left) \(.objectives.right)"'
