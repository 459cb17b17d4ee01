## Notes when each frame ends, saves the last, and quits.
extends Node


func _ready() -> void:
	var frame_ends: Array[float] = []
	for frame in int(OS.get_environment("BENCH_FRAMES")):
		await RenderingServer.frame_post_draw
		if frame == 0:
			# Reading back waits for the device. Later frames are paced by the engine's queue, as in a game.
			get_viewport().get_texture().get_image()
		frame_ends.append(Time.get_unix_time_from_system())
	get_viewport().get_texture().get_image().save_png(OS.get_environment("BENCH_OUTPUT"))
	var report := {"device": RenderingServer.get_video_adapter_name(), "frame_ends": frame_ends}
	var file := FileAccess.open(OS.get_environment("BENCH_REPORT"), FileAccess.WRITE)
	file.store_string(JSON.stringify(report, "", true, true))
	file.close()
	get_tree().quit()
