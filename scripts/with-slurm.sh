#!/usr/bin/env bash
# Runs a command beside a one-node Slurm cluster of its own, on loopback: scripts/with-slurm.sh npm run test:long
# It needs Debian's slurmctld, slurmd, slurm-client and munge, and leaves the machine's own configuration alone.
set -euo pipefail
PATH="$PATH:/usr/sbin"

# Slurm listens where the host's name leads. If that is not loopback, root can take another name for this command alone.
address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }' || true)
if [[ $address != 127.* ]]; then
  exec unshare --uts bash -c 'hostname localhost && exec "$@"' bash "$0" "$@"
fi

folder=$(mktemp -d)
chmod 755 "$folder"
daemons=()

stop() {
  scancel --me 2>/dev/null || true
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$folder"
}

read -r controller node < <(node -e '
  const servers = [0, 1].map(() => require("net").createServer().listen(0, "127.0.0.1"));
  setTimeout(() => console.log(...servers.map((server) => server.address().port + (server.close(), ""))), 100);')
host=$(hostname -s)

export SLURM_CONF="$folder/slurm.conf" RISKSET_TEST_SLURM=1
trap stop EXIT
mkdir "$folder/state" "$folder/spool"
# The small MaxArraySize and the partition's short MaxTime are for the tests to run into. They also take the hidden partition down.
cat >"$SLURM_CONF" <<END
ClusterName=riskset
SlurmctldHost=$host($address)
SlurmctldPort=$controller
SlurmdPort=$node
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
MaxArraySize=3
NodeName=$host NodeAddr=$address CPUs=2
PartitionName=main Nodes=ALL Default=YES
PartitionName=short Nodes=ALL MaxTime=10
PartitionName=aside Nodes=ALL Hidden=YES
END

(umask 077 && head -c 1024 /dev/urandom >"$folder/munge.key")
munged --foreground --force --key-file="$folder/munge.key" --socket="$folder/munge.socket" \
  --pid-file="$folder/munged.pid" --seed-file="$folder/munged.seed" >"$folder/munged.log" 2>&1 &
daemons+=($!)
for _ in $(seq 50); do [ -S "$folder/munge.socket" ] && break || sleep 0.1; done
for daemon in slurmctld slurmd; do
  "$daemon" -D >"$folder/$daemon.log" 2>&1 &
  daemons+=($!)
done

for _ in $(seq 60); do
  if [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; then
    "$@"
    exit
  fi
  sleep 0.5
done
echo "Slurm did not start:" >&2
tail -n 20 "$folder"/*.log >&2
exit 1
