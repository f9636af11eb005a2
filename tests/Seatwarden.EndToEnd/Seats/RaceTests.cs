using System.Diagnostics;

namespace Seatwarden.EndToEnd;

[Collection<Alone>]
public class RaceTests
{
    [Fact]
    public async Task Forty_processes_race_for_five_seats()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=5");

        var racers = Enumerable.Range(0, 40).Select(_ => site.Start(site.Lmxrun(RealSite.Job))).ToList();
        await Wait.Until(() => racers.All(racer => racer.HasExited || racer.Output.Contains("HELD")));
        var results = await Task.WhenAll(racers.Select(racer => racer.FinishAsync()));

        Assert.Equal(5, results.Count(result => result is { Code: 0, Out: "HELD network\n" }));
        Assert.Equal(35, results.Count(WasRefused));
        var solver = await site.FeatureAsync();
        Assert.Equal(0, solver.Used);
        Assert.Equal(35, solver.Denied);

        static bool WasRefused(Ran result) =>
            result.Code == ExitCode.NoSeat && result.Error.StartsWith("LMX_NOT_ENOUGH_LICENSES (17): ", StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_killed_holders_seat_is_free_without_waiting_for_its_lease()
    {
        using var site = await RealSite.StartAsync("CLIENT_TIMEOUT = 3600", "solver COUNT=1");

        // This is no lmxrun, whose keeper would outlive the kill and give the seat back.
        var holder = await site.Start(Proc.Solver, "acme.pub").Until("Solving with a Network license");
        await site.UntilUsed(1);

        holder.Kill();

        await site.UntilUsed(0);
        await site.UntilLogged("the connection closed");
    }

    [Fact]
    public async Task A_frozen_holder_keeps_its_seat_until_the_timeout_and_is_ended_when_it_wakes()
    {
        using var site = await RealSite.StartAsync("CLIENT_TIMEOUT = 5", "solver COUNT=1");
        var clock = Stopwatch.StartNew();
        var holder = await site.HoldAsync("--on-lost", "terminate");
        holder.Signal("STOP");
        await site.HoldAsync("--queue");

        Assert.True(clock.Elapsed >= TimeSpan.FromSeconds(5));
        await site.UntilLogged("silent for longer than CLIENT_TIMEOUT");

        holder.Signal("CONT");
        var ended = await holder.ExitAsync();

        Assert.Equal(ExitCode.NoSeat, ended.Code);
        Assert.Contains("is lost", ended.Error);
    }

    [Fact]
    public async Task Twenty_processes_get_five_uses_of_a_five_use_trial()
    {
        using var site = new RealSite("", "other COUNT=1");

        var results = await Task.WhenAll(
            Enumerable.Range(0, 20).Select(_ => site.RunAsync("LMX_LICENSE_PATH=", Proc.Solver, "acme.pub")));

        var usesLeft = results.Where(result => result.Code == 0).Select(result => result.Out.Split(' ')[5]);
        Assert.Equal(["0", "1", "2", "3", "4"], usesLeft.Order());
        Assert.Equal(15, results.Count(result => result.Error.StartsWith("LMX_TOO_LATE_DATE (12)", StringComparison.Ordinal)));
        Assert.Contains("solver (ACME): over", (await site.UtilAsync("-licstat", "-trial")).Ok);

        var bought = site.Files.Write("bought.lic", TestVendor.Acme.Issue("solver LICENSEE=Ada SHARE=VIRTUAL"));
        var licensed = await site.RunAsync($"LMX_LICENSE_PATH={bought}", Proc.Solver, "acme.pub");

        Assert.StartsWith("Solving with a Local license for Ada", licensed.Ok);
    }
}
