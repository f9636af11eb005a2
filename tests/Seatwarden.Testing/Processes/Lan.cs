using System.Diagnostics;

namespace Seatwarden.Testing;

/// <summary>Hosts in network namespaces of the test's own, on a bridge that leads nowhere else.</summary>
internal sealed class Lan : IDisposable
{
    private readonly string _name = $"sw{Guid.NewGuid():N}"[..12];
    private readonly int _hosts;

    public Lan(int hosts)
    {
        _hosts = hosts;
        Shell($"ip netns add {_name}-0; ip -n {_name}-0 link add br0 type bridge; ip -n {_name}-0 link set br0 up");
        for (var host = 1; host <= hosts; host++)
        {
            Shell($"""
                ip netns add {_name}-{host}
                ip -n {_name}-0 link add port{host} type veth peer name eth0 netns {_name}-{host}
                ip -n {_name}-0 link set port{host} master br0 up
                ip -n {_name}-{host} address add {Address(host)}/24 broadcast + dev eth0
                ip -n {_name}-{host} link set eth0 up
                ip -n {_name}-{host} link set lo up
                """);
        }
    }

    public static string Address(int host) => $"198.51.100.{host}";

    /// <summary>Goes in front of a command. The process id stays the command's.</summary>
    public string[] On(int host) => ["ip", "netns", "exec", $"{_name}-{host}"];

    public void Ip(int host, string arguments) => Shell($"ip -n {_name}-{host} {arguments}");

    public void Run(int host, string command) => Shell($"{string.Join(' ', On(host))} {command} >/dev/null");

    /// <summary>Drops or rejects what one host sends to another, in that direction only.</summary>
    public void Block(int from, int to, string verdict = "drop")
    {
        const string Chain = "add table ip faults; add chain ip faults in { type filter hook input priority 0; }";
        Run(to, $"nft '{Chain}; add rule ip faults in ip saddr {Address(from)} ip protocol tcp {verdict}'");
    }

    public void Heal()
    {
        var flushes = Enumerable.Range(1, _hosts).Select(host => $"{string.Join(' ', On(host))} nft flush ruleset");
        Shell(string.Join('\n', flushes));
    }

    public void Dispose()
    {
        var deletions = Enumerable.Range(0, _hosts + 1).Select(host => $"ip netns delete {_name}-{host}");
        Shell(string.Join('\n', deletions));
    }

    private static void Shell(string script)
    {
        using var shell = Process.Start(new ProcessStartInfo("sh", ["-ec", script]) { RedirectStandardError = true });
        var errors = shell.StandardError.ReadToEnd();
        shell.WaitForExit();
        if (shell.ExitCode != 0)
        {
            throw new InvalidOperationException($"{script}\n{errors}");
        }
    }
}
