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

        // The first two servers share a machine, and so its UDP port. The last is confined to its own machine.
        (string Vendor, int Host, int Port, string Bind)[] servers =
        [
            ("ACME", 1, 6200, "0.0.0.0"),
            ("BOLT", 1, 7000, Lan.Address(1)),
            ("CORE", 2, 7001, "::"),
            ("SHY", 2, 7002, "127.0.0.1"),
        ];
        foreach (var (name, host, port, bind) in servers)
        {
            var vendor = new TestVendor(name);
            site.Files.Write($"{name}/key.pub", vendor.Public.ToString());
            site.Files.Write($"{name}/site.credential", vendor.Key.IssueCredential().ToText());
            site.Files.Write($"{name}/site.lic", vendor.Issue("solver COUNT=1 SHARE=VIRTUAL"));
            var config = site.Files.Write($"{name}/cfg", $"TCP_BIND_ADDRESS = {bind}");
            await site.Start([.. lan.On(host), Proc.Tool("lmx-serv"), "-c", config, "-p", $"{port}"]).Until("Ready to serve...");
        }

        foreach (var (name, host, port, _) in servers[..3])
        {
            var found = await Explain(host: 3, name, prefix: "LMX");
            Assert.Contains($"would come from: network {port}@{Lan.Address(host)}", found.Ok);
        }

        var confinedFromAfar = await Explain(host: 3, "SHY", prefix: "LMX");
        var confinedAtHome = await Explain(host: 2, "SHY", prefix: "SHY");
        var withAnotherVendorsVariable = await Explain(host: 3, "ACME", prefix: "BOLT");

        Assert.Contains("No server of SHY answered", confinedFromAfar.Out);
        Assert.Contains("7002@127.0.0.1", confinedAtHome.Ok);
        Assert.Equal(ExitCode.NoSeat, withAnotherVendorsVariable.Code);

        Task<Ran> Explain(int host, string vendor, string prefix)
        {
            string[] variables = ["LMX_LICENSE_PATH=", $"{prefix}_AUTOMATIC_SERVER_DISCOVERY=1"];
            string[] explain = [Proc.Tool("lmxrun"), "--vendor-key", $"{vendor}/key.pub", "--feature", "solver", "--explain"];
            return site.RunAsync([.. variables, .. lan.On(host), .. explain]);
        }
    }

    [Fact]
    public void A_discovery_answer_is_no_longer_than_any_question_that_gets_one()
    {
        var answer = DiscoveryDatagram.Answer(1, 65535);
        var shortQuestion = DiscoveryDatagram.Question(1, "ACME").AsSpan(0, DiscoveryDatagram.QuestionLength - 1);

        Assert.True(answer.Length <= DiscoveryDatagram.QuestionLength);
        Assert.Null(DiscoveryDatagram.ReadQuestion(shortQuestion));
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
        string[] changes =
        [
            "link add aaa0 type veth peer name zzz0",
            "link set aaa0 up",
            "link set aaa0 down",
            "link set aaa0 name eth1",
            "link delete eth1",
            "link set eth0 down",
            "link set eth0 name wan",
        ];

        foreach (var change in changes)
        {
            lan.Ip(1, change);
            Assert.Equal("HELD local\n", (await Run(1)).Ok);
        }

        Assert.Matches($@"^LMX_BAD_HOSTID \(10\).*Wanted: {card}\. Found: ETHERNET=", (await Run(2)).Error);

        Task<Ran> Run(int host) =>
            site.RunAsync(["LMX_LICENSE_PATH=./locked.txt", .. lan.On(host), .. site.Lmxrun(RealSite.Job)]);
    }
}
