namespace Seatwarden.FaultRuns;

/// <summary>One site from its first start to its bill, with applications at work and one disk fault after another.</summary>
internal sealed class DiskFaultRun(bool isHal, Random random, Action<string> report)
{
    public static readonly string[] Kinds =
    [
        "failed syncs", "slow syncs", "hung syncs", "lost syncs", "full disk", "truncation", "flipped bit", "old copy", "restore",
    ];

    /// <summary>For a HAL group, beyond the faults of one member.</summary>
    public static readonly string[] KindsOfAll = ["failed syncs of all", "old copy of all", "restore of all"];

    /// <summary>The grants that a run waits for after its last fault.</summary>
    public const int CalmGrants = 4;

    private const int Count = 6;
    private const string Feature = "solver COUNT=6 BORROW=48";
    private const string Config = "USAGE_DATABASE = usage.db\nUSAGE_LEVEL = DETAILED\nLOG_EXCLUDE = STATUS\nCLIENT_TIMEOUT = 20";

    private readonly List<string> _done = [];
    private ServerMachine[] _machines;
    private LoopbackGroup _group;
    private Workload _work;

    /// <returns>The grants, and how many of them the bill had to have exactly.</returns>
    public async Task<(int Grants, int Checked)> RunAsync(string[] faults)
    {
        using var single = isHal ? null : new RealSite(Config, Feature);
        using var group = _group = isHal ? new LoopbackGroup(Config, Feature) : null;
        var sites = group?.Sites ?? [single];
        _machines = await Task.WhenAll(sites.Select(ServerMachine.CreateAsync));
        await StartAsync(_machines);
        await UntilWhole();
        await using (_work = new Workload(sites[0], string.Join(';', sites.Select(site => site.Path)), Count))
        {
            await _work.StartAsync();
            foreach (var fault in faults)
            {
                await InflictAsync(fault);
                await UntilWhole();
                await _work.UntilGrants(4, Story);
                _work.AssertPromisesKept(Story);
                Assert.Contains((await sites[0].FeatureAsync()).Holders, holder => holder.User == "traveller");
                Assert.All(sites, site => Assert.False(site.Server.HasExited, Story()));
            }

            // No note on a fault may reach this far, so the bill must have these grants exactly, however slow the machine is.
            var calm = DateTimeOffset.UtcNow + BillChecker.LongestReachOfNote;
            await Wait.Until(() => _work.Uses.Count(use => use.Asked > calm && use.Granted is not null) >= CalmGrants, Story);
        }

        return (_work.Uses.Count(use => use.Granted is not null), await CheckBillsAsync(sites, faults.Length));
    }

    private static async Task StartAsync(ServerMachine[] machines) =>
        await Task.WhenAll(machines.Select(machine => machine.Site.StartAsync()));

    private async Task<int> CheckBillsAsync(RealSite[] sites, int faults)
    {
        // Server 1 first, so that the others record its last row.
        foreach (var site in sites)
        {
            await site.StopAsync("TERM");
        }

        var files = sites.Select(site => site.Files["usage.db"]).ToList();
        try
        {
            foreach (var file in files)
            {
                BillChecker.Check([file], _work.Uses, faults);
            }

            return BillChecker.Check(files, _work.Uses, faults);
        }
        catch (Xunit.Sdk.XunitException e)
        {
            throw new InvalidOperationException(e.Message + Story(), e);
        }
    }

    private async Task InflictAsync(string fault)
    {
        var number = random.Next(_machines.Length);
        var hitsAll = !isHal || KindsOfAll.Contains(fault);
        var hit = hitsAll ? _machines : [_machines[number]];
        Note(hitsAll ? fault : $"{fault} on {number + 1}");
        switch (fault)
        {
            case "failed syncs" or "failed syncs of all":
                await MisbehaveAsync(hit, DiskFault.FailedSyncs, () => UntilFelt(hitsAll, number));
                break;
            case "slow syncs":
                await MisbehaveAsync(hit, DiskFault.SlowSyncs, () => _work.UntilGrants(3, Story));
                break;
            case "hung syncs":
                await MisbehaveAsync(hit, DiskFault.HungSyncs, () => UntilFelt(hitsAll, number));
                break;
            case "full disk":
                await FillAsync(hit[0], () => UntilFelt(hitsAll, number));
                break;
            case "truncation":
                await CrashAsync(hit, machine => Task.Run(() => Note(machine.Truncate(random))));
                break;
            case "flipped bit":
                await CrashAsync(hit, machine => Task.Run(() => Note(machine.FlipBit(random))));
                break;
            case "lost syncs":
                await LoseSyncsAsync(hit[0]);
                break;
            case "old copy" or "old copy of all":
                await GoBackAsync(hit, machine => machine.CopyStateAsync(), machine => machine.PutBackAsync());
                break;
            default:
                await GoBackAsync(hit, machine => machine.BackUpAsync(), machine => machine.RestoreAsync());
                break;
        }
    }

    private static async Task MisbehaveAsync(ServerMachine[] hit, DiskFault fault, Func<Task> untilFelt)
    {
        SetOnAll(fault);
        await untilFelt();
        SetOnAll(DiskFault.None);

        void SetOnAll(DiskFault state)
        {
            foreach (var machine in hit)
            {
                machine.Set(state);
            }
        }
    }

    // The server is started again on the full disk, as an administrator would try.
    private static async Task FillAsync(ServerMachine machine, Func<Task> untilFelt)
    {
        await machine.FillAsync();
        await untilFelt();
        await machine.Site.StopAsync("TERM");
        await machine.FillAsync();
        await machine.Site.StartAsync();
        await untilFelt();
        machine.MakeRoom();
    }

    private static async Task CrashAsync(ServerMachine[] hit, Func<ServerMachine, Task> damage)
    {
        foreach (var machine in hit)
        {
            machine.Kill();
        }

        foreach (var machine in hit)
        {
            await damage(machine);
        }

        await StartAsync(hit);
    }

    // The power fails, and of what was written since the disk began to lie, some files have nothing.
    private async Task LoseSyncsAsync(ServerMachine machine)
    {
        string[] choices = ["journal.db*", "journal.* borrows.db*"];
        var lost = choices[random.Next(choices.Length)];
        Note(lost);
        machine.Set(DiskFault.LostSyncs);
        await GoBackAsync([machine], _ => machine.CopyStateAsync(), _ => machine.PutBackAsync(lost));
        machine.Set(DiskFault.None);
    }

    private async Task GoBackAsync(ServerMachine[] hit, Func<ServerMachine, Task> save, Func<ServerMachine, Task> putBack)
    {
        foreach (var machine in hit)
        {
            await save(machine);
        }

        // A loss that reaches no other file, and whose clients have all left, is one that nothing can show.
        await _work.UntilGrants(2, Story);
        var lostBy = DateTime.UtcNow;
        await Wait.Until(() => File.GetLastWriteTimeUtc(hit[0].Site.Files["usage.db"]) > lostBy, Story);
        await _work.UntilGrants(random.Next(6), Story);
        await CrashAsync(hit, putBack);
    }

    /// <summary>Without a majority requests are refused. With one, the member is shown as not up, and grants go on.</summary>
    private async Task UntilFelt(bool hitsAll, int index)
    {
        if (hitsAll)
        {
            await _work.UntilRefusals(1, Story);
            return;
        }

        var watcher = _machines[(index + 1) % 3].Site;
        await Wait.Until(async () => !(await watcher.StatusAsync()).Hal.Members[index].Up, Story);
        await _work.UntilGrants(3, Story);
    }

    private Task UntilWhole() => isHal ? _group.UntilRoles("serving standby witness") : Task.CompletedTask;

    private void Note(string what)
    {
        _done.Add($"{DateTime.Now:T} {what}");
        report(_done[^1]);
    }

    private string Story()
    {
        var first = _machines[0].Site;
        var news = _group?.Logs ?? LoopbackGroup.NewsIn(first);
        return string.Join('\n', ["", .. _done, news, "--- Lately", .. first.Log.Split('\n').TakeLast(30)]);
    }
}
