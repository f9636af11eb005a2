namespace Seatwarden.EndToEnd;

[Collection<Alone>]
[Trait("Speed", "Slow")]
public class RoleTests
{
    [Fact]
    public async Task Server_2_serves_seats_that_it_never_saw_granted_and_gives_way_to_server_1()
    {
        Needs.Root();
        using var group = new HalGroup("USAGE_DATABASE = usage.db", "solver COUNT=3 BORROW=48");
        await group.StartAsync(1, 2, 3);
        await group.UntilWhole();
        group[2].Kill();
        var holder = await group.Client(knows: 3, ["--count", "2", "--on-lost", "terminate", .. RealSite.Job]).Until("HELD");
        await group.Client(knows: 1, "--borrow", "24").FinishAsync().OkAsync();
        Directory.Move(group.Site.Files["data"], group.Site.Files["traveller"]);
        var waiter = await group.Client(knows: 1, ["--queue", .. RealSite.Job]).Until("position 1");

        group[1].Kill();
        await group.StartAsync(2);

        var feature = (await group.UntilRoles("down serving witness")).Features.Single();
        Assert.Equal(3, feature.Used);
        Assert.Equal(1, feature.Borrowed);
        Assert.Equal(1, feature.Queued);

        var newcomer = await group.Client(knows: 3, RealSite.Job).FinishAsync();
        var borrower = await group.Client(knows: 2, "--borrow", "1").FinishAsync();
        var status = await group.UtilAsync(3, "-licstat");
        Assert.StartsWith("LMX_NOT_ENOUGH_LICENSES (17)", newcomer.Error);
        Assert.Matches(@"^LMX_SERVER_NOT_IN_USE \(37\).*does not lend", borrower.Error);
        Assert.Contains($"LM-X License Server on {HalGroup.Paths[1]}:{HalGroup.Paths[0]}:{HalGroup.Paths[2]}:\n", status.Ok);

        await group.StartAsync(1);
        await group.UntilWhole();
        await Wait.Until(
            () => holder.Output.TrimEnd().EndsWith($"{HalGroup.Paths[0]} again.", StringComparison.Ordinal),
            () => holder.Output);
        Assert.Equal(0, (await holder.FinishAsync()).Code);
        await waiter.Until("HELD");
        Assert.Contains("HAL: BORROW requests on this server are ALLOWED!", group[1].Output);
        Assert.DoesNotContain("are ALLOWED", group[3].Output);

        // Each of the three recorded the three checkouts that it was there for or caught up on.
        await Wait.Until(async () =>
        {
            var bill = await group.Site.RunAsync(
                Proc.Tool("lmxvendor"), "bill", "1/usage.db", "2/usage.db", "3/usage.db", "--vendor-key", "acme.pub", "--csv");
            return bill.Out.EndsWith(",3,0.0000,3\r\n", StringComparison.Ordinal) && bill.Error.Contains("counted once");
        });
    }

    [Fact]
    public async Task A_server_cut_off_from_the_majority_grants_nothing_and_renews_nothing()
    {
        Needs.Root();
        using var group = new HalGroup("CLIENT_TIMEOUT = 5", "solver COUNT=5");
        await group.StartAsync(1, 2, 3);
        await group.UntilWhole();
        group[2].Kill();
        await group.UntilRoles("serving down witness");
        var holder = await group.Client(knows: 1, ["--on-lost", "terminate", .. RealSite.Job]).Until("HELD");
        group.Isolate(1, 3);

        var newcomer = await group.Client(knows: 1, RealSite.Job).FinishAsync();
        Assert.Equal(ExitCode.NoSeat, newcomer.Code);
        Assert.Equal("", newcomer.Out);
        Assert.Equal(ExitCode.NoSeat, (await holder.ExitAsync()).Code);
        Assert.StartsWith("LMX_SERVER_NOT_IN_USE (37)", (await group.Client(knows: 1, RealSite.Job).FinishAsync()).Error);
    }

    [Fact]
    public async Task A_wiped_server_does_not_vote_a_stale_one_into_office()
    {
        Needs.Root();
        using var group = new HalGroup("", "solver COUNT=1 BORROW=48");
        await group.StartAsync(1, 2, 3);
        await group.UntilWhole();
        group[2].Kill();
        await group.Client(knows: 1, "--borrow", "24").FinishAsync().OkAsync();
        group[1].Kill();
        group[3].Kill();
        Directory.Delete(group.Site.Files["3/state"], recursive: true);
        Directory.Delete(group.Site.Files["data"], recursive: true);

        await group.StartAsync(2, 3);

        await group[3].Until("has no vote until then");
        Assert.StartsWith("LMX_SERVER_NOT_IN_USE (37)", (await group.Client(knows: 2, RealSite.Job).FinishAsync()).Error);
        await group.StartAsync(1);
        Assert.Equal(1, (await group.UntilWhole()).Features.Single().Borrowed);
    }

    [Fact]
    public async Task A_server_with_another_credential_list_or_license_is_refused_with_the_cause()
    {
        Needs.Root();
        using var group = new HalGroup("", "solver COUNT=1");
        await group.StartAsync(1, 2, 3);
        await group.UntilWhole();
        group[3].Kill();

        // With another list and the same license it would be a second group on this machine, and would not start at all.
        var otherList = group.Site.Files.Read("3/cfg").Replace(Lan.Address(2), Lan.Address(9));
        var otherLicense = TestVendor.Acme.Issue("solver COUNT=9 HAL_SERVERS=3 SHARE=VIRTUAL");
        group.Site.Files.Write("3/other.txt", otherLicense);
        foreach (var (file, text, words) in new[]
        {
            ("3/acme.credential", TestVendor.Acme.Key.IssueCredential().ToText(), "another server credential"),
            ("3/acme.lic", otherLicense, "licenses differ"),
            ("3/cfg", $"LICENSE_FILE = other.txt\n{otherList}", "HAL_SERVER list differs"),
        })
        {
            var original = group.Site.Files.Read(file);
            group.Site.Files.Write(file, text);
            await group.StartAsync(3);
            await Task.WhenAll(group[1].Until(words), group[3].Until(words));
            Assert.Contains(words, (await group.UntilRoles("serving standby refused", asked: 1)).Hal.Members[2].Problem);
            group[3].Kill();
            group.Site.Files.Write(file, original);
        }

        // A new license goes round by reloads, and the holder never loses its seat.
        await group.StartAsync(3);
        await group.UntilWhole();
        var holder = await group.Client(knows: 2, ["--on-lost", "terminate", .. RealSite.Job]).Until("HELD");
        var renewed = TestVendor.Acme.Issue("solver COUNT=7 HAL_SERVERS=3 SHARE=VIRTUAL");
        foreach (var number in new[] { 3, 2, 1 })
        {
            group.Site.Files.Write($"{number}/acme.lic", renewed);
            group[number].Signal("HUP");
            await group[number].Until("Reloaded");
        }

        var feature = (await group.UntilWhole()).Features.Single();
        Assert.Equal(1, feature.Used);
        Assert.Equal(7, feature.Total);
        Assert.Equal(0, (await holder.FinishAsync()).Code);
    }
}
