namespace Seatwarden.EndToEnd;

/// <summary>A holder, a borrower and a waiter of each release, who between them fill the site's four seats.</summary>
internal sealed class BusySite
{
    public const string Feature = "solver COUNT=4 BORROW=48";

    private static readonly string[] Releases = ["old", "new"];

    private readonly RealSite _site;
    private readonly List<Proc> _holders = [];
    private readonly List<Proc> _waiters = [];

    private BusySite(RealSite site) => _site = site;

    public static async Task<BusySite> FillAsync(RealSite site)
    {
        var busy = new BusySite(site);
        foreach (var release in Releases)
        {
            busy._holders.Add(await busy.Run(release, "holder", ["--on-lost", "terminate", .. RealSite.Job]).Until("HELD"));
            await busy.Run(release, "borrower", "--borrow", "24").FinishAsync().OkAsync();
        }

        foreach (var (index, release) in Releases.Index())
        {
            busy._waiters.Add(await busy.Run(release, "waiter", ["--queue", .. RealSite.Job]).Until($"position {index + 1}"));
        }

        return busy;
    }

    /// <summary>Waits until both holders have found this server, which must know everybody.</summary>
    public async Task AssertKeptByAsync(RealSite serving)
    {
        foreach (var holder in _holders)
        {
            await Wait.Until(
                () => holder.Errors.EndsWith($"is held on {serving.Path} again.\n", StringComparison.Ordinal),
                () => holder.Output);
        }

        var solver = await serving.FeatureAsync();
        Assert.Equal(
            ["new borrower", "new holder", "old borrower", "old holder"],
            solver.Holders.Select(holder => holder.Project).Order());
        Assert.Equal(["old waiter", "new waiter"], solver.Queue.Select(waiter => waiter.Project));
        Assert.Equal(4, solver.Used);
        Assert.Equal(2, solver.Borrowed);
    }

    /// <summary>The holders finish undisturbed, the waiters get their seats in order, and the borrows go back.</summary>
    public async Task AssertAllFinishAsync()
    {
        foreach (var (holder, waiter) in _holders.Zip(_waiters))
        {
            Assert.DoesNotContain("HELD", waiter.Output);
            var finished = await holder.FinishAsync();
            Assert.Equal(0, finished.Code);
            Assert.DoesNotContain("lost", finished.Error);
            await waiter.Until("HELD network");
        }

        foreach (var release in Releases)
        {
            Assert.Equal("Returned solver.\n", (await Run(release, "borrower", "--return").FinishAsync()).Ok);
        }

        Assert.Equal(2, (await _site.FeatureAsync()).Used);
    }

    // Each process has a client store of its own, or all would use the borrow.
    private Proc Run(string release, string role, params string[] arguments)
    {
        _site.ClientRelease = Release.Named(release);
        string[] variables = [$"LMX_PROJECT={release} {role}", $"XDG_DATA_HOME={_site.Files[release + role]}"];
        return _site.Start([.. variables, .. _site.Lmxrun(arguments)]);
    }
}
