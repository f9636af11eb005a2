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

        foreach (var (path, words) in new[] { (site.Path, "could not load.*a term was changed"), ("./changed.txt", "a term was changed"), ("./forged.txt", "another key"), ("./other.txt", "from vendor OTHER") })
        {
            var refused = await site.RunAsync([$"LMX_LICENSE_PATH={path}", .. site.Lmxrun(RealSite.Job)]);
            Assert.Equal((125, ""), (refused.Code, refused.Out));
            Assert.Matches($@"^LMX_BAD_KEY \(8\).*{words}", refused.Error);
        }

        var check = await site.RunAsync(Proc.Tool("lmx-serv"), "-c", site.ConfigFile, "-check");
        Assert.Equal((1, true), (check.Code, check.Error.Contains("acme.lic:1: The KEY of solver does not fit")));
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
        await site.Start([.. lan.On(1), Proc.Tool("lmx-serv"), "–l", site.Files.Root, "–lf", "my.log"]).Until("Ready to serve...");

        await site.Start(["LMX_LICENSE_PATH=@[::1]", .. lan.On(1), .. site.Lmxrun(RealSite.Job)]).Until("HELD");
        await site.Start(["BOLT_WORKS_LICENSE_PATH=localhost%6200", "LMX_LICENSE_PATH=", .. lan.On(1), Proc.Tool("lmxrun"), "--vendor-key", "bolt.pub", "--feature", "solver", .. RealSite.Job]).Until("HELD");
        await site.Start(["LMX_LICENSE_PATH=@127.0.0.1", .. lan.On(1), .. site.Lmxrun(RealSite.Job)]).Until("(17)");
        var status = (await site.RunAsync([.. lan.On(1), Proc.Tool("lmxendutil"), "-licstat", "-vendor", "acme"])).Ok;
        Assert.Equal((true, false), (status.Contains(" [::1]"), status.Contains("BOLT")));
        await Wait.Until(() => site.Files.Read("my.log").Contains(" [127.0.0.1]: LMX_NOT_ENOUGH"));
        Assert.True(File.Exists(site.Files["default-state/seatwarden/6200/journal.db"]));
    }
}
