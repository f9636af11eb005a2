using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Seatwarden.Licensing;

namespace Seatwarden.Client.Tests;

public sealed class RetryTests : IDisposable
{
    private const string HangUp = "";

    private readonly TcpListener _service = new(IPAddress.Loopback, 0);
    private readonly List<TimeSpan> _arrivals = [];

    public RetryTests() => _service.Start();

    public void Dispose() => _service.Dispose();

    [Theory]
    [InlineData(HangUp)]
    [InlineData("502 Bad Gateway")]
    [InlineData("429 Too Many Requests")]
    public async Task A_failure_that_may_pass_is_tried_again(string answer)
    {
        var failure = await ActivateAgainstAsync(answer, "404 Not Found");

        Assert.Contains("HTTP 404", failure.Message);
    }

    [Fact]
    public async Task Another_failure_is_not()
    {
        var failure = await ActivateAgainstAsync("404 Not Found", "410 Gone");

        Assert.Contains("HTTP 404", failure.Message);
    }

    [Fact]
    public async Task Retry_after_is_obeyed()
    {
        await ActivateAgainstAsync("503 Service Unavailable\r\nRetry-After: 2", "404 Not Found");

        Assert.True(_arrivals[1] - _arrivals[0] > TimeSpan.FromSeconds(1.9));
    }

    [Theory]
    [InlineData("Retry-After: 3600")]
    [InlineData("Date: Fri, 15 Mar 2030 12:00:00 GMT\r\nRetry-After: Fri, 15 Mar 2030 13:00:00 GMT")]
    public async Task A_pause_beyond_the_timeout_is_named_and_not_waited_for(string headers)
    {
        var failure = await ActivateAgainstAsync($"503 Service Unavailable\r\n{headers}", "404 Not Found");

        Assert.EndsWith("It asks to try again in 3600 s.", failure.Message);
    }

    private async Task<LicenseError> ActivateAgainstAsync(params string[] answers)
    {
        _ = AnswerAsync(answers);
        var request = new ActivationRequest($"http://{_service.LocalEndpoint}/", "A")
        {
            Proxy = new WebProxy(),
            HostIds = HostId.ParseList("HOSTNAME=ws1"),
        };
        return (await Assert.ThrowsAsync<LicensingException>(() => Activation.ActivateAsync(request))).Error;
    }

    private async Task AnswerAsync(string[] answers)
    {
        var clock = Stopwatch.StartNew();
        foreach (var answer in answers)
        {
            using var connection = await _service.AcceptTcpClientAsync();
            using var reader = new StreamReader(connection.GetStream());
            var request = new StringBuilder();
            var next = new char[1];
            while (!request.ToString().EndsWith("Envelope>", StringComparison.Ordinal) && await reader.ReadAsync(next) > 0)
            {
                request.Append(next);
            }

            _arrivals.Add(clock.Elapsed);
            var response = answer == HangUp ? "" : $"HTTP/1.1 {answer}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n";
            await connection.GetStream().WriteAsync(Encoding.ASCII.GetBytes(response));
        }
    }
}
