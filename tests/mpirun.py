"""mpirun on this machine, alone or as several hosts made of network namespaces."""

import contextlib
import subprocess

from conftest import BUILD

PROGRAM = BUILD / "bin" / "bigmap-mpi"
MPIRUN = "mpirun --allow-run-as-root --oversubscribe --bind-to none".split()
QUIET = "orte_execute_quiet 1"  # Open MPI 5 refuses --quiet, and passes over this.
for setting in ["pml ob1", "mpi_yield_when_idle 1", "hwloc_base_binding_policy none", QUIET]:
    MPIRUN += ["--mca", *setting.split()]


def on_one_host(ranks):
    """The words that start `ranks` ranks."""
    # As an option, this would leave Open MPI 5 with no interface at all.
    loopback = ["env", "OMPI_MCA_oob_tcp_if_include=lo"]
    return [*loopback, *MPIRUN, *f"--mca btl self,vader -n {ranks}".split()]


def can_make_hosts():
    probe = "unshare --net --uts --mount ip link add port0 type veth peer name port1".split()
    return subprocess.run(probe, capture_output=True).returncode == 0


class Hosts:
    """Hosts on a private bridge with no route out. Only the first can see the folder `hidden`.

    A host's namespaces live as long as the shell that holds them, so none can be left behind.
    """

    def __init__(self, count, hidden):
        self.stack = contextlib.ExitStack()
        self.pids = []
        for index in range(count):
            script = f"hostname host{index} && ip link set lo up && echo ready && read -r _"
            command = ["unshare", "--net", "--uts", "--mount", "sh", "-c", script]
            shell = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            assert self.stack.enter_context(shell).stdout.readline() == b"ready\n"
            self.pids.append(shell.pid)

        self.run(0, "ip link add net type bridge")
        for index, pid in list(enumerate(self.pids))[1:]:
            self.run(0, f"ip link add port{index} type veth peer name net netns {pid}")
            self.run(0, f"ip link set port{index} master net up")
            self.run(index, f"mount -t tmpfs none '{hidden}' && mount -t tmpfs none /dev/shm")
        for index in range(count):
            self.run(index, f"ip address add {self.address(index)}/24 dev net; ip link set net up")

        # Stands in for ssh.
        self.agent = hidden.parent / f"{hidden.name}-agent"
        cases = "".join(f"{self.address(i)}) pid={pid};; " for i, pid in enumerate(self.pids))
        script = f'case $1 in {cases}esac\nshift\nexec nsenter -t "$pid" -n -u -m sh -c "$*"'
        self.agent.write_text(f"#!/bin/sh\n{script}\n")
        self.agent.chmod(0o755)
        self.hidden = hidden

    @staticmethod
    def address(index):
        return f"192.0.2.{index + 1}"

    def enter(self, index):
        return ["nsenter", "-t", str(self.pids[index]), "-n", "-u", "-m"]

    def run(self, index, script):
        subprocess.run([*self.enter(index), "sh", "-ec", script], check=True)

    def mpirun(self, *ranks):
        """The words that start so many ranks on each host, in the hidden folder."""
        slots = ",".join(f"{self.address(index)}:{count}" for index, count in enumerate(ranks))
        settings = "--mca btl self,tcp --mca plm_rsh_no_tree_spawn 1 --mca routed direct".split()
        return [
            *[*self.enter(0), "env", "-C", self.hidden, *MPIRUN, *settings],
            *["--mca", "plm_rsh_agent", self.agent, "--host", slots, "-n", str(sum(ranks))],
        ]

    def close(self):
        self.stack.close()
