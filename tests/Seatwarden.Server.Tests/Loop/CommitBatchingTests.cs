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
        BatchTarget? expected = waitMs is { } wait ? new BatchTarget(Jobs: 64, TimeSpan.FromMilliseconds(wait)) : null;
        var batching = new CommitBatching();
        batching.NoteCommit(TimeSpan.FromMilliseconds(commitMs), waitingJobs: 34);

        var afterCommit = batching.AfterTurn(answered);
        var afterNextTurn = batching.AfterTurn(answered);

        Assert.Equal(expected, afterCommit);
        Assert.Null(afterNextTurn);
    }

    [Fact]
    public async Task The_wait_ends_with_the_last_job_of_the_batch_and_then_a_single_job_is_enough()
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
        var hasTakenBatch = await next.WaitAsync(Wait.Deadline);

        Assert.True(hasTakenBatch);

        void Add(int count)
        {
            for (var added = 0; added < count; added++)
            {
                jobs.TryAdd(new Job(decide: _ => { }, finish: _ => { }));
            }
        }
    }
}
