## A village square with houses, trees, lamps and a pond. The argument `effects` turns the engine's effects on.
extends Node3D

var effects := "effects" in OS.get_cmdline_user_args()
var random := RandomNumberGenerator.new()
var camera := Camera3D.new()
var angle := 0.6


func _ready() -> void:
	random.seed = 1
	add_child(camera)
	camera.fov = 60
	add_sky()
	add_square()
	add_houses()
	add_trees()
	add_lamps()


func _process(delta: float) -> void:
	angle += 0.2 * delta
	camera.look_at_from_position(Vector3(11 * sin(angle), 3.2, 11 * cos(angle)), Vector3(0, 1, 0))


func plain(color: Color, roughness: float, metallic := 0.0) -> StandardMaterial3D:
	var material := StandardMaterial3D.new()
	material.albedo_color = color
	material.roughness = roughness
	material.metallic = metallic
	return material


func textured(color: Color, roughness: float, pattern: FastNoiseLite.NoiseType, repeats: float) -> StandardMaterial3D:
	var noise := FastNoiseLite.new()
	noise.noise_type = pattern
	noise.frequency = 0.03
	noise.fractal_octaves = 2
	var albedo := noise.get_seamless_image(512, 512)
	albedo.convert(Image.FORMAT_RGBA8)
	var normals: Image = albedo.duplicate()
	normals.bump_map_to_normal_map(4.0)
	albedo.adjust_bcs(1.3, 0.5, 1.0)
	albedo.generate_mipmaps()
	normals.generate_mipmaps(true)
	var material := plain(color, roughness)
	material.albedo_texture = ImageTexture.create_from_image(albedo)
	material.normal_enabled = true
	material.normal_texture = ImageTexture.create_from_image(normals)
	material.uv1_scale = Vector3.ONE * repeats
	return material


func place(mesh: Mesh, material: Material, where: Vector3, size := Vector3.ONE, turn := 0.0) -> void:
	var instance := MeshInstance3D.new()
	instance.mesh = mesh
	instance.material_override = material
	instance.position = where
	instance.scale = size
	instance.rotation.y = turn
	add_child(instance)


func on_circle(turn: float, radius: float, height: float) -> Vector3:
	return Vector3(radius * sin(turn), height, radius * cos(turn))


func add_sky() -> void:
	var environment := Environment.new()
	environment.background_mode = Environment.BG_SKY
	environment.sky = Sky.new()
	environment.sky.sky_material = ProceduralSkyMaterial.new()
	environment.tonemap_mode = Environment.TONE_MAPPER_FILMIC
	environment.ssao_enabled = effects
	environment.ssr_enabled = effects
	environment.glow_enabled = effects
	environment.volumetric_fog_enabled = effects
	environment.volumetric_fog_density = 0.01
	camera.environment = environment
	var sun := DirectionalLight3D.new()
	sun.rotation_degrees = Vector3(-35, 100, 0)
	sun.light_color = Color(1.0, 0.93, 0.82)
	sun.shadow_enabled = effects
	add_child(sun)


func add_square() -> void:
	var paving := textured(Color(0.7, 0.66, 0.6), 0.7, FastNoiseLite.TYPE_CELLULAR, 24)
	place(PlaneMesh.new(), paving, Vector3.ZERO, Vector3.ONE * 60)
	place(CylinderMesh.new(), plain(Color(0.1, 0.25, 0.35), 0.05, 0.6), Vector3.ZERO, Vector3(7, 0.1, 7))
	place(TorusMesh.new(), plain(Color(1.0, 0.77, 0.34), 0.25, 1.0), Vector3(0, 0.6, 0), Vector3.ONE * 1.5)
	var glass := plain(Color(0.7, 0.9, 1.0, 0.35), 0.1)
	glass.transparency = BaseMaterial3D.TRANSPARENCY_ALPHA
	var ball := SphereMesh.new()
	place(ball, glass, Vector3(0, 1.8, 0), Vector3.ONE * 2)
	for index in 12:
		var finish := plain(Color.from_hsv(index / 12.0, 0.7, 0.8), 0.15 + 0.06 * index, index % 2)
		place(ball, finish, on_circle(TAU * index / 12, 4.6, 0.5))


func add_houses() -> void:
	var plaster := textured(Color(0.95, 0.85, 0.7), 0.9, FastNoiseLite.TYPE_SIMPLEX, 3)
	var tiles := textured(Color(0.7, 0.25, 0.15), 0.6, FastNoiseLite.TYPE_CELLULAR, 3)
	var pane := plain(Color(0.1, 0.15, 0.2), 0.1)
	var box := BoxMesh.new()
	var roof := PrismMesh.new()
	for index in 14:
		var turn := TAU * index / 14
		var height := random.randf_range(3.5, 7.0)
		place(box, plaster, on_circle(turn, 17, height / 2), Vector3(5.5, height, 5), turn)
		place(roof, tiles, on_circle(turn, 17, height + 1), Vector3(6.3, 2, 5.6), turn)
		for side in [-1.4, 1.4]:
			var along := on_circle(turn + PI / 2, side, 0)
			place(box, pane, on_circle(turn, 14.5, height - 1.4) + along, Vector3(1, 1.3, 0.1), turn)


func add_trees() -> void:
	var bark := plain(Color(0.3, 0.2, 0.12), 0.9)
	var leaves := textured(Color(0.25, 0.55, 0.2), 0.8, FastNoiseLite.TYPE_SIMPLEX, 2)
	var trunk := CylinderMesh.new()
	trunk.radial_segments = 12
	var crown := SphereMesh.new()
	crown.radial_segments = 24
	crown.rings = 12
	for index in 60:
		var turn := random.randf() * TAU
		var radius := 13.0 if index < 10 else random.randf_range(22, 45)
		var size := random.randf_range(1.8, 2.6) * radius / 13
		place(trunk, bark, on_circle(turn, radius, size / 2), Vector3(0.12, 0.5, 0.12) * size)
		place(crown, leaves, on_circle(turn, radius, 1.4 * size), Vector3.ONE * size)


func add_lamps() -> void:
	var iron := plain(Color(0.1, 0.1, 0.1), 0.4, 1.0)
	var bulb := plain(Color.WHITE, 0.5)
	bulb.emission_enabled = true
	bulb.emission = Color(1.0, 0.7, 0.4)
	bulb.emission_energy_multiplier = 5
	for index in 6:
		var turn := TAU * index / 6
		place(BoxMesh.new(), iron, on_circle(turn, 7.5, 1.3), Vector3(0.1, 2.6, 0.1))
		place(SphereMesh.new(), bulb, on_circle(turn, 7.5, 2.75), Vector3.ONE * 0.35)
		var light := OmniLight3D.new()
		light.position = on_circle(turn, 7.1, 2.5)
		light.light_color = bulb.emission
		light.light_energy = 2
		light.omni_range = 7
		light.shadow_enabled = effects and index % 3 == 0
		add_child(light)
