using System.Threading.Channels;

namespace Seatwarden.Hosting.Tests;

public class SharedReadTests
{
    [Fact]
    public async Task Those_who_ask_during_a_read_share_the_next_one_even_if_that_read_fails()
    {
        var begun = Channel.CreateUnbounded<TaskCompletionSource<int>>();
        var shared = new SharedRead<int>(() =>
        {
            var read = new TaskCompletionSource<int>();
            begun.Writer.TryWrite(read);
            return read.Task;
        });
        var early = shared.ReadAsync();
        var first = await begun.Reader.ReadAsync();
        var late = Enumerable.Range(0, 5).Select(_ => shared.ReadAsync()).ToList();

        first.SetException(new IOException());
        var second = await begun.Reader.ReadAsync();
        second.SetResult(2);

        await Assert.ThrowsAsync<IOException>(() => early);
        Assert.All(await Task.WhenAll(late).WaitAsync(Wait.Deadline), result => Assert.Equal(2, result));
        Assert.False(begun.Reader.TryRead(out _));
    }
}
