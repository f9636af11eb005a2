namespace Seatwarden.Native.Interop;

/// <summary>Lets callbacks through one at a time, and none once it is disposed, when C may free their context.</summary>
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
