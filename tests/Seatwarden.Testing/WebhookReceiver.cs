using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Seatwarden.Testing;

internal sealed class WebhookReceiver : IDisposable
{
    private readonly WebApplication _web = Build();

    public WebhookReceiver()
    {
        _web.Urls.Add("http://127.0.0.1:0");
        _web.Run(async context =>
        {
            var body = await new StreamReader(context.Request.Body).ReadToEndAsync();
            context.Response.StatusCode = FailuresToCome-- > 0 ? 503 : 204;
            var headers = new HeaderDictionary(context.Request.Headers.ToDictionary(StringComparer.OrdinalIgnoreCase));
            Calls.Enqueue(((string)JsonNode.Parse(body)["type"], body, headers));
        });
        _web.StartAsync().GetAwaiter().GetResult();
    }

    public string Url => _web.Urls.First() + "/";

    public int FailuresToCome { get; set; }

    public ConcurrentQueue<(string Type, string Body, IHeaderDictionary Headers)> Calls { get; } = [];

    public void Dispose() => ((IDisposable)_web).Dispose();

    private static WebApplication Build()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore();
        return builder.Build();
    }
}
