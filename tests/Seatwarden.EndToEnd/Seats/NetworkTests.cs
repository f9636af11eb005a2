using System.Text.RegularExpressions;
using Seatwarden.Protocol.Discovery;

namespace Seatwarden.EndToEnd;

[Collection<Alone>]
public class NetworkTests
{
    [Fact]
    public async Task Discovery_finds_each_vendors_server_and_respects_the_bind_address()
    {
        Needs.Root();
        using var lan = new Lan(3);
        using var site = new RealSite("", "solver COUNT=1");
        // Two share a machine, and so its UDP port. The last is confined to its own machine.
        (string Vendor, int Host, int Port, string Bind)[] servers = [("ACME", 1, 6200, "0.0.0.0"), ("BOLT", 1, 7000, Lan.Address(1)), ("CORE", 2, 7001, "::"), ("SHY", 2, 7002, "127.0.0.1")];
        foreach (var (name, host, port, bind) in servers)
        {
            var vendor = new TestVendor(name);
            site.Files.Write($"{name}/key.pub", vendor.Public.ToString());
            site.Files.Write($"{name}/site.credential", vendor.Key.IssueCredential().ToText());
            site.Files.Write($"{name}/site.lic", vendor.Issue("solver COUNT=1 SHARE=VIRTUAL"));
            await site.Start([.. lan.On(host), Proc.Tool("lmx-serv"), "-c", site.Files.Write($"{name}/cfg", $"TCP_BIND_ADDRESS = {bind}"), "-p", $"{port}"]).Until("Ready to serve...");
        }

        foreach (var (name, host, port, _) in servers[..3])
        {
            Assert.Contains($"would come from: network {port}@{Lan.Address(host)}", (await Explain(3, name, "LMX")).Ok);
        }

        Assert.Contains("No server of SHY answered", (await Explain(3, "SHY", "LMX")).Out);
        Assert.Contains("7002@127.0.0.1", (await Explain(2, "SHY", "SHY")).Ok);
        Assert.Equal(125, (await Explain(3, "ACME", "BOLT")).Code);
        Assert.True(DiscoveryDatagram.Answer(1, 65535).Length <= DiscoveryDatagram.QuestionLength);
        Assert.Null(DiscoveryDatagram.ReadQuestion(DiscoveryDatagram.Question(1, "ACME").AsSpan(0, DiscoveryDatagram.QuestionLength - 1)));

        Task<Ran> Explain(int host, string vendor, string prefix) => site.RunAsync(
            ["LMX_LICENSE_PATH=", $"{prefix}_AUTOMATIC_SERVER_DISCOVERY=1", .. lan.On(host), Proc.Tool("lmxrun"), "--vendor-key", $"{vendor}/key.pub", "--feature", "solver", "--explain"]);
    }

    [Fact]
    public async Task A_locked_license_outlives_changes_to_the_machines_cards()
    {
        Needs.Root();
        using var lan = new Lan(2);
        using var site = new RealSite("", "other COUNT=1");
        var ids = (await site.RunAsync([.. lan.On(1), Proc.Tool("lmxendutil"), "-hostid", "-all"])).Ok;
        var card = Regex.Match(ids, @"(ETHERNET=\w+) +eth0; warning: a virtual card").Groups[1].Value;
        site.Files.Write("locked.txt", TestVendor.Acme.Issue($"solver SHARE=VIRTUAL CLIENT_HOSTID=\"{card}\""));

        foreach (var change in new[] { "link add aaa0 type veth peer name zzz0", "link set aaa0 up", "link set aaa0 down", "link set aaa0 name eth1", "link delete eth1", "link set eth0 down", "link set eth0 name wan" })
        {
            lan.Ip(1, change);
            Assert.Equal("HELD local\n", (await Run(1)).Ok);
        }

        Assert.Matches($@"^LMX_BAD_HOSTID \(10\).*Wanted: {card}\. Found: ETHERNET=", (await Run(2)).Error);

        Task<Ran> Run(int host) => site.RunAsync(["LMX_LICENSE_PATH=./locked.txt", .. lan.On(host), .. site.Lmxrun(RealSite.Job)]);
    }
}
