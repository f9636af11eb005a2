namespace Seatwarden.Native.Interop;

/// <summary>Runs C callbacks one at a time, and none after it is disposed, since C may then free their context.</summary>
internal sealed class CallbackGate : IDisposable
{
    private readonly Lock _gate = new();
    private bool _closed;

    public void Call(Action callback)
    {
        lock (_gate)
        {
            if (!_closed)
            {
                callback();
            }
        }
    }

    public void Dispose() => Call(() => _closed = true);
}
