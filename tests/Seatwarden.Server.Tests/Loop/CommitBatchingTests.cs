using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Tests;

public class CommitBatchingTests
{
    [Theory]
    [InlineData(3, 30, 2)]
    [InlineData(900, 30, 5)]
    [InlineData(0.5, 30, null)]
    [InlineData(3, 7, null)]
    public void Only_a_slow_commit_that_answered_many_makes_the_next_one_wait(double commitMs, int answered, int? waitMs)
    {
        var crowd = new CommitBatching();
        crowd.NoteCommit(TimeSpan.FromMilliseconds(commitMs), waitingJobs: 34);

        Assert.Equal(waitMs is { } wait ? new BatchTarget(64, TimeSpan.FromMilliseconds(wait)) : null, crowd.AfterTurn(answered));
        Assert.Null(crowd.AfterTurn(answered));
    }

    [Fact]
    public async Task The_wait_ends_with_the_last_of_the_crowd_and_then_a_single_job_is_enough()
    {
        var jobs = new JobQueue();
        List<IJob> batch = [];
        var gathered = Task.Run(() =>
        {
            jobs.Await(new(Jobs: 3, TimeSpan.FromDays(1)));
            jobs.TakeBatch(batch);
        });
        Add(3);
        await gathered.WaitAsync(Wait.Deadline);
        Assert.Equal(3, batch.Count);

        var next = Task.Run(() => jobs.TakeBatch(batch));
        Add(1);
        Assert.True(await next.WaitAsync(Wait.Deadline));

        void Add(int count) => Enumerable.Range(0, count).ToList().ForEach(_ => jobs.TryAdd(new Job(_ => { }, _ => { })));
    }
}
