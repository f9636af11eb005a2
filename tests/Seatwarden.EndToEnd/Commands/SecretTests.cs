using System.Net;
using System.Net.Sockets;

namespace Seatwarden.EndToEnd;

/// <summary>No secret has to be on a command line, stays in the process list, or is quoted in a message.</summary>
public sealed class SecretTests : IDisposable
{
    private const string Password = "hunter2";
    private const string OrderId = "ACDEF-GHJKM-NPQRT-VWXY3";

    private readonly RealSite _site = new("", "solver COUNT=1");

    public void Dispose() => _site.Dispose();

    [Theory]
    [InlineData($"-restartserver -host HOST -port PORT -password {Password}")]
    [InlineData($"-restartserver -host HOST -port PORT -password={Password}")]
    [InlineData($"-activate -url http://HOST:PORT -orderid {OrderId}")]
    [InlineData($"-activate -url http://ada:{Password}@HOST:PORT -orderid {OrderId}")]
    public async Task A_secret_has_left_the_process_list_before_anything_is_sent(string line)
    {
        using var silent = new TcpListener(IPAddress.Parse(_site.Host), _site.Port);
        silent.Start();
        var arguments = line.Replace("HOST", _site.Host).Replace("PORT", $"{_site.Port}").Split(' ');

        var tool = _site.Start([Proc.Tool("lmxendutil"), .. arguments]);
        using var connection = await silent.AcceptSocketAsync().WaitAsync(Wait.Deadline);

        var shown = await File.ReadAllTextAsync($"/proc/{tool.Id}/cmdline");
        Assert.Contains(arguments[0], shown);
        Assert.DoesNotMatch($"{Password}|{OrderId}", shown);
    }

    [Theory]
    [InlineData($"lmxendutil -restartserver -pasword {Password}")]
    [InlineData($"lmxendutil -restartserver -pasword={Password}")]
    [InlineData($"lmxendutil -restartserver -password open {Password}")]
    [InlineData($"lmxendutil -restartserver {Password}")]
    [InlineData($"lmxendutil -activate -orderid {OrderId} -url ada:{Password}@shop.example")]
    [InlineData($"lmxendutil -hostid -password {Password}")]
    [InlineData($"lmxendutil -activate {OrderId}")]
    [InlineData($"lmxendutil -activate -orderid {OrderId} -url ftp://ada:{Password}@shop.example")]
    [InlineData($"lmxvendor order shwo {OrderId}")]
    public async Task A_mistake_on_the_command_line_quotes_no_secret(string line)
    {
        var words = line.Split(' ');

        var run = await _site.RunAsync([Proc.Tool(words[0]), .. words[1..]]);

        Assert.NotEqual(0, run.Code);
        Assert.DoesNotMatch($"{Password}|{OrderId}", run.Out + run.Error);
    }

    [Fact]
    public async Task An_order_id_can_come_from_a_file_or_a_variable()
    {
        var shop = await new Shop(_site).OpenAsync();
        var order = await shop.SellAsync("viewer");
        string[] activate = [Proc.Tool("lmxendutil"), "-activate", "-url", shop.Url, "-hostid", "LONG=1"];

        await _site.RunAsync([.. activate, "-orderidfile", _site.Files.Write("order.txt", $"{order}\r\n")]).OkAsync();
        await _site.RunAsync([$"LMX_ORDER_ID={order}", .. activate]).OkAsync();
        string[] show = [Proc.Tool("lmxvendor"), "order", "show", "-", "--orders", "orders.db"];
        var shown = await _site.RunAsync([$"LMX_ORDER_ID={order}", .. show]);

        Assert.Contains("LONG=1", shown.Ok);
        Assert.DoesNotContain(order, shop.Service.Output);
    }
}
