using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Microsoft.AspNetCore.Connections;

// The least that this stack can do: "echo ADDRESS CERT KEY" serves a TLS echo, and "trip ADDRESS" makes one bare TCP exchange.
var endpoint = IPEndPoint.Parse(args[1]);
if (args[0] == "trip")
{
    using var client = new TcpClient { NoDelay = true };
    client.Connect(endpoint);
    client.GetStream().Write(new byte[32]);
    client.GetStream().ReadExactly(new byte[32]);
    return;
}

var builder = WebApplication.CreateEmptyBuilder(new());
builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel => kestrel.Listen(endpoint, listen =>
    listen
        .UseHttps(X509Certificate2.CreateFromPemFile(args[2], args[3]))
        .Run(connection => connection.Transport.Input.CopyToAsync(connection.Transport.Output))));
var application = builder.Build();
await application.StartAsync();
Console.WriteLine("Ready to serve...");
await application.WaitForShutdownAsync();
