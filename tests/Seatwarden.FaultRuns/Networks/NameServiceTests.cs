namespace Seatwarden.FaultRuns;

/// <summary>The first name server is silent, so each look-up takes the resolver 5 s, a whole default timeout.</summary>
[Collection<Alone>]
public class NameServiceTests
{
    private const string Name = "lic1.corp.example";

    // Answers every question for an IPv4 address with its argument, or none at all if that is "silent".
    private const string NameServer = """
        import socket, sys
        udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        udp.bind(("", 53))
        print("LISTENING", flush=True)
        while True:
            query, asker = udp.recvfrom(512)
            if sys.argv[1] == "silent":
                continue
            end = query.index(0, 12) + 5
            wants_ipv4 = query[end - 4:end - 2] == b"\0\1"
            record = b"\xc0\x0c\0\1\0\1\0\0\0\x3c\0\4" + socket.inet_aton(sys.argv[1]) if wants_ipv4 else b""
            udp.sendto(query[:2] + b"\x81\x80\0\1\0" + bytes([wants_ipv4]) + b"\0\0\0\0" + query[12:end] + record, asker)
        """;

    [Fact]
    public async Task A_dead_first_name_server_fails_nothing_and_a_dead_name_service_is_named()
    {
        Needs.Root();
        using var group = new HalGroup("", "solver COUNT=1", members: 1);
        var site = group.Site;
        site.Files.Write("dns.py", NameServer);
        site.Files.Write("one-dead", $"nameserver {Lan.Address(2)}\nnameserver {Lan.Address(3)}\n");
        site.Files.Write("all-dead", $"nameserver {Lan.Address(2)}\n");
        await site.Start([.. group.Lan.On(2), "python3", "dns.py", "silent"]).Until("LISTENING");
        await site.Start([.. group.Lan.On(3), "python3", "dns.py", Lan.Address(1)]).Until("LISTENING");
        await group.StartAsync(1);
        await group.Client(knows: 1, ["--queue", .. RealSite.Job]).FinishAsync().OkAsync();
        string[] status = [Proc.Tool("lmxendutil"), "-licstat", "-network"];

        var job = RunAsync("one-dead", site.Lmxrun(RealSite.Job));
        var command = RunAsync("one-dead", status);
        var jobWithoutNames = RunAsync("all-dead", site.Lmxrun(RealSite.Job));
        var commandWithoutNames = RunAsync("all-dead", status);

        Assert.Contains("HELD network", await job.OkAsync());
        Assert.Contains("solver", await command.OkAsync());
        Assert.Contains("no DNS server answers", (await jobWithoutNames).Error);
        Assert.Contains("no DNS server answers", (await commandWithoutNames).Error);

        // "ip netns exec" gives the command mounts of its own, so no other process sees this resolv.conf.
        Task<Ran> RunAsync(string resolver, string[] line) => site.RunAsync(
        [
            $"LMX_LICENSE_PATH=@{Name}", "LMX_CONNECTION_TIMEOUT=5", .. group.Lan.On(4),
            "sh", "-ec", $"mount --bind {resolver} /etc/resolv.conf; exec \"$@\"", "sh", .. line,
        ]);
    }
}
