using Seatwarden.Protocol.Tls;
using Seatwarden.Protocol.Transport;
using Seatwarden.Server.Connections;
using Seatwarden.Testing;

namespace Seatwarden.Bench;

/// <summary>One TLS connection with one request in flight. The same code drives every target.</summary>
internal sealed class LoadGenerator(Target target, Stream stream) : IDisposable
{
    private readonly Guid _session = Guid.NewGuid();
    private readonly byte[] _reply = new byte[4096];
    private long _sent;

    public static async Task<LoadGenerator> ConnectAsync(Target target)
    {
        var stream = await ShakeHandsAsync(target.Address);
        PollingThread.ContinueOn(stream.Socket ?? throw new InvalidOperationException("A dialled stream has a socket."));
        var generator = new LoadGenerator(target, stream);
        await generator.StepAsync();
        await Task.Yield();
        return generator;
    }

    public static Task<TlsStream> ShakeHandsAsync(ServerAddress server) =>
        TlsDialer.ConnectAsync(server, ClientHandshake.For(null), Wait.Deadline, default);

    /// <returns>Requests a second, and each one's milliseconds.</returns>
    public static async Task<(double Rate, List<double> Latencies)> RunAsync(LoadGenerator[] generators, double seconds)
    {
        var clock = Stopwatch.StartNew();
        var latencies = await Task.WhenAll(generators.Select(async generator =>
        {
            using var _ = generator;
            List<double> own = [];
            while (clock.Elapsed.TotalSeconds < seconds || own.Count % 2 == 1)
            {
                own.Add(await generator.StepAsync());
            }

            return own;
        }));
        var elapsed = clock.Elapsed;
        await Task.Yield();
        return (latencies.Sum(own => own.Count) / elapsed.TotalSeconds, [.. latencies.SelectMany(own => own)]);
    }

    /// <returns>The milliseconds until the reply was whole.</returns>
    public async ValueTask<double> StepAsync()
    {
        var request = target.Request(_session, _sent++);
        var started = Stopwatch.GetTimestamp();
        var filled = 0;
        await stream.WriteAsync(request);
        do
        {
            filled += await stream.ReadAtLeastAsync(_reply.AsMemory(filled), 1);
        }
        while (!target.IsWhole(_reply.AsSpan(0, filled)));
        return Stopwatch.GetElapsedTime(started).TotalMilliseconds;
    }

    public void Dispose() => stream.Dispose();
}
