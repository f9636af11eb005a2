using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Seatwarden.Client.Threads;

namespace Seatwarden.Client.Sockets;

/// <summary>Looks up host names in the background, since the system's call blocks, and remembers the results.</summary>
internal sealed class HostNames
{
    private readonly ConcurrentDictionary<string, IPAddress[]> _found = new(StringComparer.OrdinalIgnoreCase);

    public IPAddress[] Remembered(string host) => _found.GetValueOrDefault(host) ?? [];

    /// <param name="host">The name.</param>
    /// <param name="then">Gets the addresses, or none and the cause. It is called on another thread.</param>
    public void LookUp(string host, Action<IPAddress[], SocketException?> then) => DedicatedThread.Run("Seatwarden lookup", () =>
    {
        var (addresses, fault) = Find(host);
        then(addresses, fault);
    });

    private (IPAddress[] Addresses, SocketException? Fault) Find(string host)
    {
        try
        {
            var addresses = Dns.GetHostAddresses(host);
            _found[host] = addresses;
            return (addresses, null);
        }
        catch (Exception e) when (e is SocketException or ArgumentException)
        {
            return ([], e as SocketException);
        }
    }
}
