namespace Seatwarden.Server.Startup;

/// <summary>The steps that take a server apart, which run in the reverse of the order they were added in.</summary>
internal sealed class Teardown : IAsyncDisposable
{
    private readonly Stack<Func<ValueTask>> _steps = new();

    public void Add(Func<ValueTask> step) => _steps.Push(step);

    public T Own<T>(T part)
        where T : IDisposable
    {
        Add(() =>
        {
            part.Dispose();
            return default;
        });
        return part;
    }

    public async ValueTask DisposeAsync()
    {
        while (_steps.TryPop(out var step))
        {
            await step();
        }
    }
}
