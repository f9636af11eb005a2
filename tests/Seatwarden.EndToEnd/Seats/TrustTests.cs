namespace Seatwarden.EndToEnd;

public class TrustTests
{
    [Fact]
    public async Task A_changed_term_and_another_vendors_key_are_refused_with_the_cause()
    {
        using var site = new RealSite("", "solver COUNT=1", "viewer COUNT=1");
        site.Files.Write("acme.lic", site.Files.Read("acme.lic").Replace("FEATURE solver\n{", "FEATURE solver\n{ BORROW = 5"));
        site.Files.Write("changed.txt", TestVendor.Acme.Issue("solver END=2020-01-01 SHARE=VIRTUAL").Replace("2020", "2090"));
        site.Files.Write("forged.txt", new TestVendor("ACME").Issue("solver SHARE=VIRTUAL"));
        site.Files.Write("other.txt", new TestVendor("OTHER").Issue("solver SHARE=VIRTUAL"));
        await site.StartAsync();
        (string Path, string Cause)[] refusals =
        [
            (site.Path, "could not load.*a term was changed"),
            ("./changed.txt", "a term was changed"),
            ("./forged.txt", "another key"),
            ("./other.txt", "from vendor OTHER"),
        ];

        foreach (var (path, cause) in refusals)
        {
            var refused = await site.RunAsync([$"LMX_LICENSE_PATH={path}", .. site.Lmxrun(RealSite.Job)]);

            Assert.Equal(ExitCode.NoSeat, refused.Code);
            Assert.Equal("", refused.Out);
            Assert.Matches($@"^LMX_BAD_KEY \(8\).*{cause}", refused.Error);
        }

        var check = await site.RunAsync(Proc.Tool("lmx-serv"), "-c", site.ConfigFile, "-check");

        Assert.Equal(1, check.Code);
        Assert.Contains("acme.lic:1: The KEY of solver does not fit", check.Error);
    }

    [Fact]
    public async Task An_impostor_server_is_refused_and_learns_nothing()
    {
        using var site = new RealSite("", "solver COUNT=1");
        var impostor = new TestVendor("ACME");
        site.Files.Write("acme.credential", impostor.Key.IssueCredential().ToText());
        site.Files.Write("acme.lic", impostor.Issue("solver COUNT=99 SHARE=VIRTUAL"));
        await site.StartAsync();

        Assert.Matches(@"^LMX_UNTRUSTED_SERVER \(100\).*not signed with ACME's key", (await site.TryAsync()).Error);
        Assert.Equal(0, (await site.FeatureAsync()).Denied);
    }

    [Fact]
    public async Task One_port_serves_two_vendors_over_IPv4_and_IPv6()
    {
        Needs.Root();
        using var lan = new Lan(1);
        using var site = new RealSite("", "solver COUNT=1");
        File.Delete(site.ConfigFile);
        var other = new TestVendor("Bolt_Works");
        site.Files.Write("bolt.credential", other.Key.IssueCredential().ToText());
        site.Files.Write("bolt.pub", other.Public.ToString());
        site.Files.Write("bolt.lic", other.Issue("solver COUNT=1 SHARE=VIRTUAL"));
        var server = site.Start([.. lan.On(1), Proc.Tool("lmx-serv"), "–l", site.Files.Root, "–lf", "my.log"]);
        await server.Until("Ready to serve...");
        string[] acmeJob = [.. lan.On(1), .. site.Lmxrun(RealSite.Job)];
        string[] boltJob =
            [.. lan.On(1), Proc.Tool("lmxrun"), "--vendor-key", "bolt.pub", "--feature", "solver", .. RealSite.Job];

        await site.Start(["LMX_LICENSE_PATH=@[::1]", .. acmeJob]).Until("HELD");
        await site.Start(["BOLT_WORKS_LICENSE_PATH=localhost%6200", "LMX_LICENSE_PATH=", .. boltJob]).Until("HELD");
        await site.Start(["LMX_LICENSE_PATH=@127.0.0.1", .. acmeJob]).Until("(17)");

        string[] licstat = [.. lan.On(1), Proc.Tool("lmxendutil"), "-licstat", "-vendor", "acme"];
        var status = await site.RunAsync(["LMX_LICENSE_PATH=", .. licstat]).OkAsync();
        Assert.Contains(" [::1]", status);
        Assert.DoesNotContain("BOLT", status);
        await Wait.Until(() => site.Files.Read("my.log").Contains(" [127.0.0.1]: LMX_NOT_ENOUGH"));
        Assert.True(File.Exists(site.Files["default-state/seatwarden/6200/journal.db"]));
    }
}
