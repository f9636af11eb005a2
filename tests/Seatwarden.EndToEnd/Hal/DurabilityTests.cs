using System.Collections.Concurrent;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Store.Journal;

namespace Seatwarden.EndToEnd;

[Collection<Alone>]
[Trait("Speed", "Slow")]
public class DurabilityTests
{
    [Fact]
    public async Task A_follower_with_a_slow_disk_knows_after_a_kill_the_borrow_that_it_confirmed()
    {
        using RealSite one = new("", "x"), two = new("", "x"), three = new("", "x");
        await Task.WhenAll(Group(one, two, three).Select(site => site.StartAsync()));
        await HalGroup.UntilWhole(one);
        var disk = new FaultyDisk(two.Files);
        disk.Set(DiskFault.SlowSyncs);

        // Server 2 misses a borrow, so that it cannot lead when it and server 1 are the majority.
        two.Server.Kill();
        await BorrowAsync(one, 1);
        three.Server.Kill();
        two.Wrapper = disk.Variables;
        await two.StartAsync();
        await BorrowAsync(one, 2);
        two.Server.Kill();
        one.Server.Kill();

        two.Wrapper = [];
        await Task.WhenAll(two.StartAsync(), three.StartAsync());
        await Wait.Until(async () => (await two.StatusAsync()).Serving, () => two.Log);
        Assert.Equal([1, 2], (await two.FeatureAsync()).Holders.Select(holder => holder.Count).Distinct().Order());
    }

    [Fact]
    public async Task A_server_that_is_far_behind_catches_up_from_a_snapshot()
    {
        const int PastASnapshot = 3000;
        using RealSite one = new("", "x"), two = new("", "x"), three = new("", "x");
        await Task.WhenAll(Group(one, two, three).Select(site => site.StartAsync()));
        await HalGroup.UntilWhole(one);
        two.Server.Kill();
        await BorrowAsync(one, 1);
        using (var talk = await one.GreetAsync(RealSite.LongName))
        {
            for (var count = 2; count <= PastASnapshot; count++)
            {
                Assert.IsType<Message.Lent>(await talk.AskAsync(Borrow(count), default));
            }
        }

        one.Server.Kill();
        await two.StartAsync();
        await Wait.Until(async () => (await two.StatusAsync()).Serving, () => two.Log);
        Assert.Equal(PastASnapshot, (await two.FeatureAsync()).Holders.DistinctBy(holder => holder.Count).Count());
        Assert.InRange(new JournalReader(two.Files["state"]).Read().Start.Index, PastASnapshot, long.MaxValue);
    }

    [Fact]
    public async Task Killing_all_three_under_load_loses_no_acknowledged_borrow()
    {
        using RealSite one = new("", "x"), two = new("", "x"), three = new("", "x");
        var group = Group(one, two, three);
        var acknowledged = new ConcurrentBag<long>();
        var lastCount = 0;
        var random = new Random(Effort.Seed);
        for (var round = 0; round < (Effort.IsLong ? 40 : 6); round++)
        {
            await Task.WhenAll(group.Select(site => site.StartAsync()));
            await HalGroup.UntilWhole(one);
            var stored = (await one.FeatureAsync()).Holders.Select(holder => holder.Count);
            Assert.Empty(acknowledged.Except(stored));

            var target = acknowledged.Count + random.Next(50, 800);
            var enough = new TaskCompletionSource();
            var load = Task.WhenAll(
                Enumerable.Range(0, 4).Select(_ => Record.ExceptionAsync(() => KeepBorrowingAsync(target, enough)).AsTask()));
            await Task.WhenAny(enough.Task, load);

            var servers = string.Join(' ', group.Select(site => site.Server.Id));
            await one.RunAsync("bash", "-c", $"kill -KILL {servers}").OkAsync();
            await Task.WhenAll([load, .. group.Select(site => site.Server.ExitAsync())]);
        }

        Assert.True(acknowledged.Count >= 50);

        // The borrowing goes on past the target, so that the kill comes under load.
        async Task KeepBorrowingAsync(int target, TaskCompletionSource enough)
        {
            using var talk = await one.GreetAsync();
            for (var count = Interlocked.Increment(ref lastCount); count < 60_000; count = Interlocked.Increment(ref lastCount))
            {
                Assert.IsType<Message.Lent>(await talk.AskAsync(Borrow(count), default));
                acknowledged.Add(count);
                if (acknowledged.Count >= target)
                {
                    enough.TrySetResult();
                }
            }
        }
    }

    private static RealSite[] Group(params RealSite[] sites)
    {
        HalGroup.Join(sites, "LOG_EXCLUDE = BORROW", "solver COUNT=UNLIMITED BORROW=48");
        return sites;
    }

    /// <summary>Each borrow has a count of its own, by which it is known.</summary>
    private static Message.Borrow Borrow(int count) => new(Guid.NewGuid(), new("solver", default, count, "", []), 24);

    /// <summary>Asks again while an election is on.</summary>
    private static Task BorrowAsync(RealSite site, int count) => Wait.Until(
        async () =>
        {
            try
            {
                using var talk = await site.GreetAsync();
                return await talk.AskAsync(Borrow(count), default) is Message.Lent;
            }
            catch (ConnectionException)
            {
                return false;
            }
        },
        () => site.Log);
}
