using System.Net;
using Seatwarden.Ledger.State;
using Seatwarden.Logging;

namespace Seatwarden.Server.Tests;

public sealed class LogBoundTests : IDisposable
{
    private readonly Scratch _files = new();
    private readonly TestClocks _clocks = new();

    private LogSettings Settings => new(_files["server.log"], IsJson: false, Excluded: new HashSet<LogTopic>());

    public void Dispose() => _files.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_file_and_its_older_half_stay_within_the_limit_and_have_the_latest_lines(bool canBeRenamed)
    {
        Directory.CreateDirectory(_files[canBeRenamed ? "unrelated" : "server.log.old"]);
        var limited = Settings with { LimitMegabytes = 1 };
        var filler = new byte[1000];

        for (var line = 0; line < 5000; line++)
        {
            LogFile.Append(limited, filler);
        }

        LogFile.Append(limited, "the last line"u8);

        var totalBytes = Directory.GetFiles(_files.Root).Sum(file => new FileInfo(file).Length);
        Assert.InRange(totalBytes, 500_000, (1024 * 1024) + 2000);
        Assert.EndsWith("the last line", File.ReadAllText(limited.File));
    }

    [Fact]
    public void A_client_that_asks_in_a_loop_gets_600_lines_a_minute_and_pushes_out_nobody_elses()
    {
        var looping = Requester.Unknown with { User = "looping", Address = IPAddress.Loopback };

        using (var log = new ServerLog(Settings, _clocks.Stopped()))
        {
            for (var refusal = 0; refusal < 1000; refusal++)
            {
                log.Write(LogTopic.Refused, "for looping", SubjectOf(looping));
            }

            log.Write(LogTopic.Refused, "for ada", SubjectOf(looping with { User = "ada" }));
            _clocks.Pass(hours: 1 / 60.0);
            log.Write(LogTopic.Refused, "for looping", SubjectOf(looping));
        }

        var text = _files.Read("server.log");
        var loopingLines = text.Split("for looping").Length - 1;
        Assert.Equal(601, loopingLines);
        Assert.Contains("for ada", text);
        Assert.Contains("400 log line(s) were left out, as a client kept asking.", text);
    }

    private static LogSubject SubjectOf(Requester who) => new(who, "ACME/solver", 1);
}
