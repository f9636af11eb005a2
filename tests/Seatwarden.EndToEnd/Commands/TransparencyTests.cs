namespace Seatwarden.EndToEnd;

/// <summary>What a command and its parent see with lmxrun between them is what they see with env.</summary>
public class TransparencyTests
{
    /// <summary>Starts its arguments in a process group of their own, and reports as a shell would know it.</summary>
    private const string Parent = """
        import os, sys
        child = os.fork()
        if child == 0:
            os.setpgid(0, 0)
            os.execvp(sys.argv[1], sys.argv[1:])
        print("CHILD", child, flush=True)
        while True:
            status = os.waitpid(child, os.WUNTRACED | os.WCONTINUED)[1]
            if os.WIFSTOPPED(status): print("stopped by", os.WSTOPSIG(status), flush=True)
            elif os.WIFCONTINUED(status): print("continued", flush=True)
            else: sys.exit(print("ended with", os.waitstatus_to_exitcode(status), flush=True))
        """;

    [Theory]
    [InlineData("""WRAP printf '[%s]' "$(printf 'm\374ller')" '' ' ' | od -c""")]
    [InlineData("""F=$(printf 'm\374ller') WRAP env | grep -av '^_=\|^LMX_LICENSE_SOURCE=\|^LMX_JOB_PATH=' | sort | od -c""")]
    [InlineData("""WRAP sh -c 'echo $#' sh $(seq 110000 | sed 's/.*/a/')""")]
    [InlineData("""echo 'echo no hash-bang' > job; chmod +x job; WRAP ./job""")]
    [InlineData("""mkdir -p a b; touch a/job; echo 'echo second' > b/job; chmod +x b/job; PATH=$PWD/a:$PWD/b:$PATH WRAP job""")]
    [InlineData("""touch plain; WRAP ./plain 2>/dev/null; echo $?; WRAP ./none 2>/dev/null; echo $?""")]
    [InlineData("""env --default-signal WRAP grep 'Sig[IB]' /proc/self/status""")]
    [InlineData("env --default-signal --ignore-signal=HUP,PIPE,CHLD,INT,SEGV --block-signal=USR2,TERM "
        + "WRAP grep 'Sig[IB]' /proc/self/status")]
    [InlineData("""umask 027; ulimit -Sn 500; WRAP sh -c 'umask; ulimit -n; ls /proc/$$/fd' 7</dev/null <&- 2>&-""")]
    [InlineData("""mkfifo gate$$; WRAP sh -c "exec >&-; cat gate$$ >/dev/null" | { cat; echo closed early; echo > gate$$; }""")]
    [InlineData("""python3 -c 'import subprocess, sys; print(subprocess.call(sys.argv[1:]))' WRAP sh -c 'kill -INT $$'""")]
    [InlineData("""python3 -c 'import subprocess, sys; print(subprocess.call(sys.argv[1:]))' WRAP sh -c 'kill -KILL $$'""")]
    [InlineData("""script -qec "WRAP sh -c 'test -t 0 && test -t 1 && echo on a terminal > /dev/tty'" /dev/null | od -c""")]
    public async Task A_script_gives_the_same_with_either(string script)
    {
        // A native library in the test runner may have a file open without close-on-exec just as one of the two runs starts.
        const string CloseStrays = "for n in /proc/$$/fd/*; do n=${n##*/}; if ((n > 2)); then exec {n}>&-; fi; done\n";
        using var site = await RealSite.StartAsync("", "solver COUNT=1");

        var withEnv = await RunWithAsync("env");
        var withLmxrun = await RunWithAsync(string.Join(' ', site.Lmxrun("--")));

        Assert.NotEmpty(withEnv.Ok);
        Assert.Equal(withEnv, withLmxrun);

        Task<Ran> RunWithAsync(string wrapper) =>
            site.RunAsync("env", "--default-signal", "bash", "-c", CloseStrays + script.Replace("WRAP", wrapper));
    }

    [Fact]
    public async Task A_signal_arrives_once_whether_it_is_sent_to_lmxrun_or_to_its_group()
    {
        // Real-time signals are queued, so a second copy could not hide behind the first.
        const string Listener = """
            import signal
            signal.pthread_sigmask(signal.SIG_BLOCK, [40, 41, 42])
            print("HELD", flush=True)
            for turn in range(4): print("got", signal.sigwait([40, 41, 42]), "in turn", turn, flush=True)
            """;
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        var parent = await site.Start(["python3", "-c", Parent, .. site.Lmxrun("--", "python3", "-c", Listener)]).Until("HELD");
        var lmxrun = await parent.NumberAfter("CHILD");
        var itsGroup = -lmxrun;
        (int Target, int Signal)[] turns = [(itsGroup, 40), (lmxrun, 41), (itsGroup, 41), (lmxrun, 42)];

        foreach (var (turn, (target, signal)) in turns.Index())
        {
            Proc.Signal(target, $"{signal}");
            await parent.Until($"in turn {turn}");
            Assert.Contains($"got {signal} in turn {turn}", parent.Output);
        }

        await parent.Until("ended with 0");
    }

    [Theory]
    [InlineData("group", "TSTP", 20)]
    [InlineData("lmxrun", "TSTP", 20)]
    [InlineData("lmxrun", "STOP", 19)]
    [InlineData("command", "STOP", 19)]
    public async Task Lmxrun_and_its_command_stop_and_continue_together(string whom, string signal, int number)
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        var parent = site.Start(["python3", "-c", Parent, .. site.Lmxrun("--", "sh", "-c", "echo JOB $$; exec cat")]);
        var lmxrun = await parent.NumberAfter("CHILD");
        var command = await parent.NumberAfter("JOB");
        var target = whom switch { "group" => -lmxrun, "lmxrun" => lmxrun, _ => command };

        Proc.Signal(target, signal);
        await parent.Until($"stopped by {number}");
        await Wait.Until(() => Pid.IsStopped(command));
        Proc.Signal(target, "CONT");
        await parent.Until("continued");

        Assert.EndsWith("ended with 0\n", (await parent.FinishAsync()).Ok);
    }
}
