# shellcheck shell=bash disable=SC2154
# Stands in for the kubelet, the network and DNS: runs what a Pod of the API server describes, in Linux namespaces.
# A pod with a Service of its own name gets that Service's address. The image is $work/image, with this system's /usr.
declare -A process_of address_of

pod_json() { jq -r "$2" "pods/$1.json"; }

make_image() {
  mkdir -p image/{usr,proc,dev,tmp,etc,site,licenses,opt/seatwarden,var/tmp,var/lib/seatwarden} pods volumes
  cp linux-x64/{lmx-serv,lmxendutil,lmxrun,libe_sqlite3.so} image/opt/seatwarden/
  for directory in bin lib lib64; do ln -s "usr/$directory" "image/$directory"; done
  echo 'seatwarden:x:6200:6200::/home/seatwarden:/bin/sh' >image/etc/passwd
  echo 'hosts: files' >image/etc/nsswitch.conf
  touch image/site/lmx-serv.cfg image/etc/{hosts,machine-id}
  chmod -R a+rX image
}

# write_secret POD VOLUME: writes or updates the files as the kubelet does, behind the link ..data.
write_secret() {
  local directory=pods/$1/$2 version=..$RANDOM$RANDOM source mode key value old
  source=$(pod_json "$1" ".spec.volumes[] | select(.name == \"$2\").secret")
  printf -v mode %o "$(jq .defaultMode <<<"$source")"
  mkdir -p "$directory/$version"
  kubectl -n "$(pod_json "$1" .metadata.namespace)" get secret "$(jq -r .secretName <<<"$source")" -o json |
    jq -r '.data | to_entries[] | "\(.key) \(.value)"' | while read -r key value; do
    base64 -d <<<"$value" >"$directory/$version/$key"
    chmod "$mode" "$directory/$version/$key"
  done
  chgrp -R "$(pod_json "$1" '.spec.securityContext.fsGroup // 0')" "$directory"
  old=$(readlink "$directory/..data" || true)
  ln -s "$version" "$directory/..data_tmp"
  mv -T "$directory/..data_tmp" "$directory/..data"
  for key in "$directory/$version"/*; do
    [ -L "$directory/${key##*/}" ] || ln -s "..data/${key##*/}" "$directory/"
  done
  [ -z "$old" ] || rm -r "${directory:?}/$old"
}

make_volumes() {
  local name kind claim
  while read -r name kind claim; do
    case $kind in
      secret) write_secret "$1" "$name" ;;
      emptyDir) mkdir -m 777 "pods/$1/$name" ;;
      persistentVolumeClaim)
        if [ ! -d "volumes/$claim" ]; then
          mkdir "volumes/$claim"
          mount -t tmpfs -o "size=64m,mode=2770,gid=$(pod_json "$1" .spec.securityContext.fsGroup)" none "volumes/$claim"
        fi
        ln -s "$work/volumes/$claim" "pods/$1/$name"
        ;;
      *) fail "There is no stand-in for a volume of the kind $kind." ;;
    esac
  done < <(pod_json "$1" '.spec.volumes[]? | "\(.name) \((keys - ["name"])[0]) \(.persistentVolumeClaim.claimName)"')
}

make_network() {
  [ ! -e "/run/netns/$1" ] || return 0
  ip netns add "$1"
  ip link add "pod$RANDOM" master cluster up type veth peer name eth0 netns "$1"
  ip -n "$1" address add "${address_of[$1]}/24" dev eth0
  ip -n "$1" link set eth0 up
  ip -n "$1" link set lo up
}

# Writes the command that gives a process the pod's root, user and environment, one word a line.
write_entry() {
  local name value secret key
  {
    printf '%s\n' chroot --userspec "$(pod_json "$1" '.spec.securityContext | "\(.runAsUser // 0):\(.runAsGroup // 0)"')" \
      "$work/image" env -i -C /var/lib/seatwarden PATH=/usr/bin KUBERNETES_SERVICE_HOST=198.51.100.1
    sed -n 's/^ENV //p' "$root/Dockerfile"
    while IFS='|' read -r name value secret key; do
      [ -z "$secret" ] ||
        value=$(kubectl -n "$(pod_json "$1" .metadata.namespace)" get secret "$secret" -o "jsonpath={.data.$key}" | base64 -d)
      echo "$name=$value"
    done < <(pod_json "$1" '.metadata as $own | .spec.containers[0].env[]
      | (.valueFrom.fieldRef.fieldPath // "" | ltrimstr("metadata.")) as $field
      | [.name, .value // $own[$field], .valueFrom.secretKeyRef["name", "key"]] | join("|")')
  } >"pods/$1.entry"
}

# run_pod NAME: starts the pod of pods/NAME.json, with its command as process 1. Its output goes to NAME.log.
run_pod() {
  local entry command pod_name
  rm -rf "pods/$1"
  mkdir "pods/$1"
  make_volumes "$1"
  make_network "$1"
  write_entry "$1"
  mapfile -t entry <"pods/$1.entry"
  mapfile -t command < <(pod_json "$1" '.spec.containers[0] | (.command + .args)[]')
  pod_name=$(sed -n 's/^POD_NAME=//p' "pods/$1.entry")
  {
    echo "hostname $1; mount --bind -o ro image image; mount --rbind -o ro /usr image/usr"
    echo "mount --rbind /dev image/dev; mount -t tmpfs none image/dev/shm; mount -t proc none image/proc"
    pod_json "$1" ".spec.containers[0].volumeMounts[]?
      | (.subPathExpr // .subPath // \"\" | sub(\"[$][(]POD_NAME[)]\"; \"$pod_name\")) as \$part
      | \"mount --bind -o \(if .readOnly then \"ro\" else \"rw\" end) pods/$1/\(.name)/\(\$part) image\(.mountPath)\""
    echo 'exec "$@"'
  } >"pods/$1.sh"
  start "$1.log" nsenter --net="/run/netns/$1" unshare --mount --uts --pid --fork --kill-child \
    sh -e "pods/$1.sh" "${entry[@]}" "${command[@]}"
  wait_until pgrep -P "${started[-1]}"
  process_of[$1]="$(pgrep -P "${started[-1]}") ${started[-1]}"
}

stop_pod() {
  local main parent
  read -r main parent <<<"${process_of[$1]}"
  kill "$main"
  wait_until test ! -d "/proc/$main"
  wait "$parent" || true
  unset "process_of[$1]"
}

# in_pod NAME COMMAND...
in_pod() {
  local entry
  mapfile -t entry <"$work/pods/$1.entry"
  nsenter --target "${process_of[$1]% *}" --net --mount --uts --pid "${entry[@]}" "${@:2}"
}

# probe NAME startup|liveness|readiness
probe() {
  local target
  target=$(pod_json "$1" ".spec.containers[0] | .$2Probe.httpGet as \$get
    | \"\(.ports[] | select(.name == \$get.port).containerPort)\(\$get.path)\"")
  curl --silent --fail --max-time 2 --output /dev/null "http://${address_of[$1]}:$target"
}
