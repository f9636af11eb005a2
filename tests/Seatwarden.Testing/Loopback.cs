using System.Net;
using System.Net.Sockets;

namespace Seatwarden.Testing;

internal static class Loopback
{
    private static int _next = Random.Shared.Next(60_000);

    /// <summary>A loopback address for one test alone, so that a port stays free while its server is down.</summary>
    public static string NewAddress()
    {
        var number = Interlocked.Increment(ref _next) % 62_500;
        return $"127.{1 + (Environment.ProcessId % 250)}.{1 + (number / 250)}.{1 + (number % 250)}";
    }

    public static int FreePort(string address)
    {
        using var probe = new TcpListener(IPAddress.Parse(address), 0);
        probe.Start();
        return ((IPEndPoint)probe.LocalEndpoint).Port;
    }

    /// <summary>A search path entry on which nothing listens.</summary>
    public static string DeadServer()
    {
        var address = NewAddress();
        return $"{FreePort(address)}@{address}";
    }
}
