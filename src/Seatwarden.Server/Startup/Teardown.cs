namespace Seatwarden.Server.Startup;

/// <summary>Collects the steps that stop a server's parts, and runs them in reverse order.</summary>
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
