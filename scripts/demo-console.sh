# shellcheck shell=bash disable=SC2154
# The part of scripts/demo that fills a vendor's service with made-up orders, and serves its console.
vendor() { "$bin/lmxvendor" "$@" --orders orders.db; }
in_days() { date -u -d "+$1 days" +%F 2>/dev/null || date -u -v "+$1d" +%F; }
activate() { no_proxy='*' "$bin/lmxendutil" -activate -url "$url" -orderid "$1" -hostid "$2" -output "$3/license.lic"; }

step "The vendor makes a key, two products and an account"
"$bin/lmxvendor" init ACME --dir keys
echo 'FEATURE solver { VERSION = 2.0 SHARE = VIRTUAL } FEATURE viewer { VERSION = 2.0 SHARE = VIRTUAL }' >desk.template
echo 'FEATURE solver { VERSION = 2.0 SHARE = VIRTUAL COUNT = 25 }' >site.template
vendor product add desktop desk.template --activations 2 --deactivations 3 --check-in-days 14
vendor product add site site.template --price solver=0.40 --currency EUR
token=$(vendor account add demo --role admin)
"$bin/lmxvendor" serve --key keys/acme.key --orders orders.db --listen 127.0.0.1:0 >service.out 2>&1 &
service=$!
started+=("$service")
await service.out "The console" "$service"
url=$(sed -n 's/.* at \(http[^ ]*\) .*/\1/p' service.out)

step "Customers buy and activate, and two are refused"
machine=10
while IFS=: read -r customer product days machines; do
  order=$(vendor order add --product "$product" --customer "$customer" --expires "$(in_days "$days")")
  for _ in $(seq "$machines"); do
    machine=$((machine + 1))
    activate "$order" "ETHERNET=001B21A4C0$machine" "machine$machine" 2>&1 || true
  done
done <<'END'
Example Turbines:site:9:1
Sample Shipyard:site:24:2
Demo Institute of Technology:desktop:17:1
Example Labs:desktop:200:3
END

step "The console is at ${url}console/ and its token is $token"
echo "The customers' portal is at ${url}portal/ and takes the order id $order"
[ -n "$once" ] || wait "$service"
